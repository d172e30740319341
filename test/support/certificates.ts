import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathOf, type Tool } from './tools';

export const OPENSSL: Tool = { program: 'openssl', debianPackage: 'openssl' };

/** A new authority, and a certificate for localhost and 127.0.0.1 that it signed. */
export class Certificates {
  private readonly folder = mkdtempSync(join(tmpdir(), 'tidemark-tls-'));
  readonly caPath = join(this.folder, 'ca.pem');
  readonly certPath = join(this.folder, 'cert.pem');
  readonly keyPath = join(this.folder, 'key.pem');

  constructor(hostName = 'localhost') {
    const caKeyPath = join(this.folder, 'ca-key.pem');
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
    const issue = (...args: string[]): unknown =>
      execFileSync(pathOf(OPENSSL), [...request, ...args], { stdio: 'pipe' });
    issue('-subj', '/CN=Test authority', '-keyout', caKeyPath, '-out', this.caPath);
    issue(
      ...['-subj', '/CN=localhost', '-keyout', this.keyPath, '-out', this.certPath],
      ...['-CA', this.caPath, '-CAkey', caKeyPath],
      ...['-addext', `subjectAltName=DNS:${hostName},IP:127.0.0.1`, '-addext', 'basicConstraints=CA:FALSE'],
    );
  }

  get pem(): { ca: Buffer; cert: Buffer; key: Buffer } {
    return { ca: readFileSync(this.caPath), cert: readFileSync(this.certPath), key: readFileSync(this.keyPath) };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true });
  }
}
