import type { MethodDefinition } from '@grpc/grpc-js';
import { asBuffer } from '../base/bytes';
import type { Method, RequestOf, ResponseOf } from './rpc';

interface GeneratedService {
  readonly fullName: string;
  readonly methods: Readonly<
    Record<string, Method<unknown, unknown> & { readonly requestStream: boolean; readonly responseStream: boolean }>
  >;
}

type Definitions<Methods> = {
  readonly [Name in keyof Methods]: MethodDefinition<RequestOf<Methods[Name]>, ResponseOf<Methods[Name]>>;
};

/** A service that ts-proto generated, in the form that grpc-js serves and calls. */
export function grpcDefinition<S extends GeneratedService>(service: S): Definitions<S['methods']> {
  const definitions = Object.entries(service.methods).map(([key, method]) => {
    const { name, requestType, responseType, requestStream, responseStream } = method;
    const definition: MethodDefinition<unknown, unknown> = {
      path: `/${service.fullName}/${name}`,
      requestStream,
      responseStream,
      requestSerialize: (request) => asBuffer(requestType.encode(request).finish()),
      requestDeserialize: (bytes) => requestType.decode(bytes),
      responseSerialize: (response) => asBuffer(responseType.encode(response).finish()),
      responseDeserialize: (bytes) => responseType.decode(bytes),
    };
    return [key, definition];
  });
  return Object.fromEntries(definitions) as Definitions<S['methods']>;
}
