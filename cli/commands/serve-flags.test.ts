import { Command } from 'commander';
import type { Role } from '../../lib/directory/directory';
import { linkSecurity } from '../instance/security';
import { addServeFlags, instanceConfig, type ServeFlags } from './serve-flags';

const SEEDS = '--seeds db-0.db:2882,db-1.db:2882@east,third=[::1]:7000';
const SECRET = '--cluster-secret 0123456789abcdef';

/** Reads the flags as `tidemark serve` does, and binds nothing. */
function configure(role: Role, line: string) {
  const command = addServeFlags(new Command().exitOverride().configureOutput({ writeErr: () => undefined }));
  const flags = command.parse(line.split(' '), { from: 'user' }).opts<ServeFlags>();
  linkSecurity(flags);
  return instanceConfig(role, flags);
}

afterEach(() => delete process.env.TIDEMARK_READ_ONLY_REPLICA);

test('a seed is named after its host, and takes its address and zone from the list', () => {
  const { self, seeds, listen } = configure(
    'partition',
    `${SEEDS} ${SECRET} --name db-1 --listen 0.0.0.0:2882 --data-dir d`,
  );
  expect(seeds.map(({ name }) => name)).toEqual(['db-0', 'db-1', 'third']);
  expect(self).toEqual({ name: 'db-1', role: 'partition', zone: 'east', address: 'db-1.db:2882' });
  expect(listen).toBe('0.0.0.0:2882');
});

test.each([
  ['true', true],
  ['false', false],
])('TIDEMARK_READ_ONLY_REPLICA=%s means what it says', (text, readOnly) => {
  process.env.TIDEMARK_READ_ONLY_REPLICA = text;
  expect(configure('partition', `${SEEDS} --name extra --data-dir d`).storage).toEqual({ dataDir: 'd', readOnly });
});

describe('beyond loopback', () => {
  test.each(['--listen', '--http', '--mysql', '--grpc'])('a proxy with %s needs both secrets', (option) => {
    const wide = `${SEEDS} --name p --advertise p.db:2882 ${option} 0.0.0.0:7001`;
    expect(() => configure('proxy', wide)).toThrow(/0\.0\.0\.0:7001.*root password.*cluster secret/);
    expect(() => configure('proxy', `${wide} ${SECRET}`)).toThrow('root password');
    expect(() => configure('proxy', `${wide} --root-password x`)).toThrow('cluster secret');
    expect(() => configure('proxy', `${wide} ${SECRET} --root-password x`)).not.toThrow();
  });

  test.each(['[::]', '192.0.2.1', 'db.example', '127.0.0.1.example'])('is %s', (host) => {
    expect(() => configure('gts', `${SEEDS} --name g --http ${host}:7001`)).toThrow('cluster secret');
  });

  test.each(['localhost', '127.8.0.1', '[::1]'])('is not %s', (host) => {
    expect(() => configure('gts', `${SEEDS} --name g --http ${host}:7001`)).not.toThrow();
  });
});

test.each<[Role, string, string]>([
  ['gts', '--name g', "required option '--seeds"],
  ['gts', '--seeds db-0', 'not host:port'],
  ['gts', '--seeds db-0:99999', 'not host:port'],
  ['gts', '--seeds 127.0.0.1:2882', 'Name it'],
  ['gts', '--seeds db.east:1,db.west:1', 'db is there twice'],
  ['gts', '--seeds gts/a=db:1', 'partition servers only'],
  ['gts', `${SEEDS} --name a#b`, 'not a name'],
  ['gts', `${SEEDS} --name db-0`, "a seed's name"],
  ['gts', '--seeds a=127.0.0.1:2882 --name g', 'the address of the seed a'],
  ['gts', `${SEEDS} ${SECRET} --name g --listen 0.0.0.0:2882`, '--advertise'],
  ['gts', `${SEEDS} --cluster-secret short`, '16 characters'],
  ['gts', `${SEEDS} --cluster-tls-ca ca.pem`, 'needs all of'],
  ['gts', `${SEEDS} --redis localhost:6379`, 'redis://host:6379'],
  ['partition', `${SEEDS} --name db-0`, '--data-dir'],
  ['partition', `${SEEDS} --name db-0 --data-dir d --read-only-replica`, 'cannot be a read-only replica'],
  ['proxy', `${SEEDS} --require-tls`, '--tls-cert and --tls-key'],
  ['proxy', `${SEEDS} --tls-cert absent.pem --tls-key absent.pem`, 'Cannot read a PEM certificate from absent.pem'],
])('serve %s %s is refused', (role, line, message) => {
  expect(() => configure(role, line)).toThrow(message);
});
