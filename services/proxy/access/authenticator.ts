import { Counter, type Registry } from 'prom-client';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { excerpt } from '../../../lib/sql/values';
import type { Backend } from '../ports/tenant';
import type { Limits } from '../ports/transaction';
import { accountFor } from './accounts';
import { matchesPassword, NATIVE, nativeVerifier, type Verifier } from './passwords';
import { Principal } from './principal';

const ACCOUNT_LOCKED = errorKind(3118);
const SECURE_TRANSPORT_REQUIRED = errorKind(3159);

/** Matches no password, so that an unknown user or tenant is refused exactly as a wrong password is. */
const DECOY: Verifier = { plugin: NATIVE, hash: '0'.repeat(40) };

export interface Client {
  /** An IP address. */
  readonly address: string;
  readonly port: number;
  readonly encrypted: boolean;
}

export interface LoginPolicy {
  readonly rootPassword: string;
  readonly requireTls: boolean;
}

/** How the client shows that it knows the password. */
export type Proof = (verifier: Verifier) => Promise<{ readonly matches: boolean; readonly gavePassword: boolean }>;

export const passwordProof =
  (password: Buffer): Proof =>
  async (verifier) => ({ matches: await matchesPassword(verifier, password), gavePassword: password.length > 0 });

/** Without the prefix that a dual-stack socket gives an IPv4 address. */
export const plainAddress = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/, '');

/** Decides who may log in, for both protocols. */
export class Authenticator {
  private readonly rootVerifier: Verifier;
  private readonly requireTls: boolean;
  private readonly failures: Counter;

  constructor(
    private readonly backend: Backend,
    policy: LoginPolicy,
    registry: Registry,
  ) {
    this.rootVerifier = nativeVerifier(policy.rootPassword);
    this.requireTls = policy.requireTls;
    this.failures = new Counter({
      name: 'tidemark_login_failures_total',
      help: 'Logins that were refused.',
      registers: [registry],
    });
  }

  /** `login` is `user` or `user@tenant`. A cluster name after that, as in `user@tenant#cluster`, is passed over. */
  async authenticate(login: string, client: Client, proof: Proof, limits: Limits): Promise<Principal> {
    if (this.requireTls && !client.encrypted) throw this.refusal(tlsRequired('This server'));
    const at = login.indexOf('@');
    const user = at < 0 ? login : login.slice(0, at);
    const tenant = await this.backend.tenant(at < 0 ? undefined : login.slice(at + 1).split('#')[0], limits);
    const account = tenant && accountFor(tenant.catalog, user, client.address);
    const { matches, gavePassword } = await proof(account ? (account.verifier ?? this.rootVerifier) : DECOY);

    const denied = `Access denied for user '${excerpt(login)}'@'${client.address}'`;
    if (!tenant || !account || !matches) {
      throw this.refusal(new SqlError(ER.ACCESS_DENIED, `${denied} (using password: ${gavePassword ? 'YES' : 'NO'})`));
    }
    if (account.locked) throw this.refusal(new SqlError(ACCOUNT_LOCKED, `${denied}. Account is locked.`));
    if (account.requireTls && !client.encrypted) throw this.refusal(tlsRequired('This account'));
    return new Principal(tenant, account);
  }

  private refusal(error: SqlError): SqlError {
    this.failures.inc();
    return error;
  }
}

function tlsRequired(subject: string): SqlError {
  return new SqlError(SECURE_TRANSPORT_REQUIRED, `${subject} accepts only encrypted connections; connect with TLS`);
}
