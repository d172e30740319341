import { status } from '@grpc/grpc-js';
import { InProcessCluster } from '../../cli/cluster/in-process';
import { Certificates, OPENSSL } from '../support/certificates';
import { GrpcClient, plainRows } from '../support/grpc-client';
import { TestCluster } from '../support/test-cluster';
import { describeWithTool } from '../support/tools';

describeWithTool(OPENSSL, 'client ports that require TLS', () => {
  let ca: Buffer;
  const cluster = new TestCluster(() => {
    const certificates = new Certificates();
    const { pem } = certificates;
    certificates.remove();
    ca = pem.ca;
    return InProcessCluster.start({ tls: { cert: String(pem.cert), key: String(pem.key), required: true } });
  });

  test('MySQL refuses plain text, and carries long results and both kinds of password', async () => {
    await expect(cluster.session()).rejects.toMatchObject({ errno: 3159 });
    const root = await cluster.session({ ssl: { ca } });
    expect(await root.rows("SHOW STATUS LIKE 'Ssl_version'")).toEqual([['Ssl_version', 'TLSv1.3']]);
    expect(await root.value("SELECT REPEAT('x', 5000000)")).toHaveLength(5_000_000);

    await root.run("CREATE USER app IDENTIFIED WITH caching_sha2_password BY 'secret' REQUIRE SSL");
    const login = { ssl: { ca }, user: 'app', database: undefined };
    await expect(cluster.session({ ...login, password: 'guess' })).rejects.toMatchObject({ errno: 1045 });
    expect(await (await cluster.session({ ...login, password: 'secret' })).value('SELECT CURRENT_USER()')).toBe(
      'app@%',
    );
  });

  test('a client that rejects the certificate harms nobody', async () => {
    await expect(cluster.session({ ssl: {} })).rejects.toThrow('certificate');
    expect(await (await cluster.session({ ssl: { ca } })).value('SELECT 1')).toBe('1');
  });

  test('gRPC speaks nothing else', async () => {
    const [plain, encrypted] = [new GrpcClient(cluster.grpc[0]), new GrpcClient(cluster.grpc[0], { ca })];
    await expect(plain.execute('SELECT 1')).rejects.toMatchObject({ code: status.UNAVAILABLE });
    expect(plainRows((await encrypted.execute('SELECT 1')).rows)).toEqual([['1']]);
    for (const { channel } of [plain, encrypted]) channel.close();
  });
});
