import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useCluster } from '../support/cluster';
import { Command, ROOT } from '../support/command';
import { describeWithTool, pathOf } from '../support/tools';

const PROTOC = { program: 'protoc', debianPackage: 'protobuf-compiler python3-grpcio python3-protobuf' };
/** Debian's packages are for its own interpreter, whichever comes first on the path. */
const PYTHON = '/usr/bin/python3';

describeWithTool(PROTOC, 'the Python example', () => {
  const cluster = useCluster({ rootPassword: 'secret word' });

  test('commits, reads from a follower, streams and is refused', async () => {
    const generated = mkdtempSync(join(tmpdir(), 'tidemark-python-'));
    try {
      const protoc = new Command([
        pathOf(PROTOC),
        '-I',
        join(ROOT, 'proto'),
        '--python_out',
        generated,
        'tidemark/v1/sql.proto',
      ]);
      expect([await protoc.exited, protoc.output]).toEqual([0, '']);
      const env = { PYTHONPATH: generated, TIDEMARK_PASSWORD: 'secret word' };
      const python = new Command([PYTHON, join(ROOT, 'examples/python/main.py'), ...cluster.grpc], { env });
      const status = await python.exited;
      expect(python.output.trim().split('\n')).toEqual([
        expect.stringMatching(/^bob has 130, says partition-\d \(REPLICA_ROLE_FOLLOWER\)$/),
        "streamed [('ann', 70), ('bob', 130)]",
        'refused with 1062 ALREADY_EXISTS',
      ]);
      expect(status).toBe(0);
    } finally {
      rmSync(generated, { recursive: true });
    }
  });
});
