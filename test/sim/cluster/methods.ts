import { DataServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/data';
import { FrameKind, type Frame } from '../../../lib/gen/tidemark/internal/v1/link';
import { ReplicationServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/replication';
import { StatusServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/status';
import { SystemServiceDefinition } from '../../../lib/gen/tidemark/internal/v1/system';
import {
  AggregatorServiceDefinition,
  TimestampServiceDefinition,
} from '../../../lib/gen/tidemark/internal/v1/versions';
import { methodId } from '../../../lib/rpc/frames';
import type { ServiceDefinition } from '../../../lib/rpc/rpc';

const SERVICES: readonly ServiceDefinition[] = [
  DataServiceDefinition,
  ReplicationServiceDefinition,
  StatusServiceDefinition,
  SystemServiceDefinition,
  AggregatorServiceDefinition,
  TimestampServiceDefinition,
];

const NAMES = new Map(
  SERVICES.flatMap(({ fullName, methods }) =>
    Object.values(methods).map(({ name }) => [methodId(`${fullName}/${name}`), name]),
  ),
);

/** The method that a frame calls, such as `Prepare`. Undefined for replies and pings. */
export function methodOf({ kind, method }: Frame): string | undefined {
  return kind === FrameKind.CALL || kind === FrameKind.NOTICE ? (NAMES.get(method) ?? 'Other') : undefined;
}

export const callsAny = (frames: readonly Frame[], ...methods: string[]): boolean =>
  frames.some((frame) => methods.includes(methodOf(frame) ?? ''));
