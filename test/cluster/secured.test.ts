import { freePorts } from '../../lib/runtime/node/free-ports';
import { Workload } from '../chaos/workload';
import { Certificates, OPENSSL } from '../support/certificates';
import { Command, TIDEMARK } from '../support/command';
import { metricAt } from '../support/probes';
import { ProcessCluster } from '../support/process-cluster';
import { REDIS, REDIS_PASSWORD, RedisServer } from '../support/redis';
import { TestCluster } from '../support/test-cluster';
import { describeWithTool } from '../support/tools';
import { eventually } from '../support/wait';

const PASSWORD = 'password-of-root';
const SECRET = 'secret-of-this-cluster';

describeWithTool(OPENSSL, 'a cluster with TLS everywhere', () => {
  describeWithTool(REDIS, 'a cluster with Redis, passwords and TLS', () => {
    let certificates: Certificates;
    let redis: RedisServer;
    let env: Record<string, string>;
    const cluster = new TestCluster(async () => {
      certificates = new Certificates();
      redis = await RedisServer.start(certificates);
      env = {
        NODE_EXTRA_CA_CERTS: certificates.caPath,
        TIDEMARK_REDIS: redis.tlsUrl,
        TIDEMARK_ROOT_PASSWORD: PASSWORD,
        TIDEMARK_CLUSTER_SECRET: SECRET,
        TIDEMARK_TLS_CERT: certificates.certPath,
        TIDEMARK_TLS_KEY: certificates.keyPath,
        TIDEMARK_CLUSTER_TLS_CA: certificates.caPath,
        TIDEMARK_CLUSTER_TLS_CERT: certificates.certPath,
        TIDEMARK_CLUSTER_TLS_KEY: certificates.keyPath,
      };
      return ProcessCluster.start({ env, flags: ['--require-tls', '--log-level', 'debug'] });
    }, PASSWORD);
    afterAll(async () => {
      await redis.kill();
      certificates.remove();
    });

    const connect = (options = {}) => cluster.session({ ssl: { ca: certificates.pem.ca }, ...options });
    const redisIsFilled = () =>
      eventually(async () => expect(await redis.use((client) => client.keys('*:member:*'))).toHaveLength(8));

    test('lets root in only with the password, over TLS', async () => {
      expect(await (await connect()).value('SELECT 1')).toBe('1');
      await expect(connect({ password: '' })).rejects.toMatchObject({ errno: 1045 });
      await expect(connect({ ssl: undefined })).rejects.toMatchObject({ errno: 3159 });
    });

    test('fails no statement while Redis is flushed, frozen and killed, and refills it', async () => {
      const workload = await Workload.start({ connect: () => connect() });
      const proxyNotices = (up: number) =>
        eventually(async () => {
          expect(await metricAt(cluster.running.member('proxy-0').http, 'tidemark_directory_up')).toBe(up);
        });
      try {
        await redisIsFilled();
        await redis.use((client) => client.flushall());
        await redisIsFilled();
        redis.signal('SIGSTOP');
        await proxyNotices(0);
        await workload.progress();
        await redis.kill();
        await workload.progress();
        await redis.restart();
        await proxyNotices(1);
        await redisIsFilled();
      } finally {
        await workload.stop();
      }
      expect(await workload.finish()).toEqual([]);
      expect(workload.errors).toEqual([]);
    });

    test('takes in a new process that knows the secret, even without Redis, and no other', async () => {
      await redis.kill();
      const join = async (name: string, secret: string) => {
        const port = await freePorts(2);
        const flags = ['--name', name, '--listen', `127.0.0.1:${port}`, '--http', `127.0.0.1:${port + 1}`];
        return new Command([...TIDEMARK, 'serve', 'gts', '--seeds', cluster.running.manifest.seeds, ...flags], {
          env: { ...env, TIDEMARK_CLUSTER_SECRET: secret },
        });
      };
      const [friend, stranger] = [await join('friend', SECRET), await join('stranger', 'secret-of-another-cluster')];
      try {
        const admin = await connect();
        const names = () => admin.column('SELECT name FROM tidemark.members');
        await eventually(() => expect(stranger.output).toContain('another cluster secret'));
        await eventually(async () => expect(await names()).toContain('friend'));
        expect(await names()).not.toContain('stranger');
      } finally {
        await Promise.all([friend.kill(), stranger.kill()]);
      }
    });

    test('shows no secret in a log, a metric or cluster.json', async () => {
      const { manifest, supervisor } = cluster.running;
      const metrics = manifest.processes.map(async ({ http }) => (await fetch(`http://${http}/metrics`)).text());
      const everything = [supervisor.output, JSON.stringify(manifest), ...(await Promise.all(metrics))].join();
      expect(everything).toContain('Redis is unavailable');
      for (const secret of [PASSWORD, SECRET, REDIS_PASSWORD, encodeURIComponent(REDIS_PASSWORD), 'PRIVATE KEY']) {
        expect(everything).not.toContain(secret);
      }
    });
  });
});
