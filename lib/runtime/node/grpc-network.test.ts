import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { Client, credentials } from '@grpc/grpc-js';
import { Certificates, OPENSSL } from '../../../test/support/certificates';
import { ECHO, recordingLogger } from '../../../test/support/echo-service';
import { describeWithTool } from '../../../test/support/tools';
import { FrameKind } from '../../gen/tidemark/internal/v1/link';
import { createRpc, type RpcEndpoint } from '../../rpc/endpoint';
import { methodId } from '../../rpc/frames';
import { nodeClock } from './clock';
import { freePorts } from './free-ports';
import { GrpcNetwork, type LinkSecurity } from './grpc-network';
import { splitAddress } from './sockets';
import { decodeBatch, encodeBatch } from './stream-link';

const SECRET = 'the secret of this cluster';
const endpoints: RpcEndpoint[] = [];
afterEach(() => Promise.all(endpoints.splice(0).map((endpoint) => endpoint.close())));

async function member(security?: LinkSecurity, port?: number) {
  const address = `127.0.0.1:${port ?? (await freePorts(1))}`;
  const log = recordingLogger();
  const network = new GrpcNetwork(log, security);
  const rpc = await createRpc({ clock: nodeClock(), network, log, random: Math.random, crash: jest.fn() }, address);
  endpoints.push(rpc);
  const received: string[] = [];
  rpc.serve(ECHO, { echo: (request) => (received.push(request), request) });
  const call = (to: string, request = 'hello') => rpc.client(ECHO).call(to, 'echo', request, { timeoutMs: 30_000 });
  return { address, log, received, call };
}

test('carries small and large calls, to an address or a DNS name', async () => {
  const [a, b] = [await member({ secret: SECRET }), await member({ secret: SECRET })];
  expect(await a.call(b.address.replace('127.0.0.1', 'localhost'))).toBe('hello');
  expect((await a.call(b.address, 'x'.repeat(20_000_000))).length).toBe(20_000_000);
});

test('a caller may send megabytes before it must wait for the peer', async () => {
  const session = connectHttp2(`http://${(await member()).address}`);
  await once(session, 'remoteSettings');
  await new Promise((resolve) => session.ping(resolve));
  const windows = [session.remoteSettings.initialWindowSize, session.state.remoteWindowSize];
  session.close();
  expect(Math.min(...windows)).toBeGreaterThan(4_000_000);
});

test('a port in use is named', async () => {
  const { port } = splitAddress((await member()).address);
  await expect(member({}, port)).rejects.toThrow(`port ${port} is already in use`);
});

test('bytes that are not gRPC harm nobody else', async () => {
  const [a, b] = [await member(), await member()];
  const socket = connect(splitAddress(b.address)).on('error', () => undefined);
  await once(socket.end('GET / HTTP/1.1\r\nHost: somewhere\r\n\r\n').resume(), 'close');
  expect(await a.call(b.address)).toBe('hello');
});

test.each([
  ['another secret', 'the secret of another one', SECRET],
  ['no secret', undefined, SECRET],
  ['a secret that the callee lacks', SECRET, undefined],
])('a caller with %s delivers nothing, and its log says why', async (_, ofCaller, ofCallee) => {
  const [a, b] = [await member({ secret: ofCaller }), await member({ secret: ofCallee })];
  await expect(a.call(b.address)).rejects.toMatchObject({ delivery: 'never' });
  expect(b.received).toEqual([]);
  expect(a.log.lines).toEqual([expect.stringContaining('another cluster secret')]);
  expect(a.log.lines.join()).not.toContain(SECRET);
});

test('a caller that skips the proof is not served', async () => {
  const b = await member({ secret: SECRET });
  const client = new Client(b.address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  const stream = client.makeBidiStreamRequest('/tidemark.internal.v1.LinkService/Exchange', encodeBatch, decodeBatch);
  const payload = Buffer.from('hello');
  for (const id of [1, 2]) stream.write([{ kind: FrameKind.CALL, id, method: methodId('test.Echo/Echo'), payload }]);
  expect(await stream.toArray()).toEqual([]);
  client.close();
  expect(b.received).toEqual([]);
});

describeWithTool(OPENSSL, 'mutual TLS', () => {
  let ours: Certificates;
  let theirs: Certificates;
  beforeAll(() => void ([ours, theirs] = [new Certificates(), new Certificates()]));
  afterAll(() => [ours, theirs].forEach((certificates) => certificates.remove()));

  test('joins the holders of certificates from one authority, and nobody else', async () => {
    const server = await member({ tls: ours.pem });
    const stranger = await member({ tls: { ...theirs.pem, ca: ours.pem.ca } });
    const friend = await member({ tls: ours.pem });
    await expect(stranger.call(server.address)).rejects.toMatchObject({ delivery: 'never' });
    await expect(friend.call(stranger.address)).rejects.toMatchObject({ delivery: 'never' });
    await expect((await member()).call(server.address)).rejects.toMatchObject({ delivery: 'never' });
    await friend.call(server.address, 'from a friend');
    expect([server.received, stranger.received]).toEqual([['from a friend'], []]);
  });
});
