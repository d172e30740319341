import { type Command, InvalidArgumentError, Option } from 'commander';
import type { LogLevel } from '../lib/runtime/node/logger';
import { StartupError } from '../lib/service/service';
import type { SecurityFlags } from './instance/security';

const LOG_LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'error', 'silent'];

/** What `up` and `serve` both take. */
export interface SharedFlags extends SecurityFlags {
  readonly redis?: string;
  readonly logLevel: LogLevel;
}

/** `dataDir` and `data-dir` both give TIDEMARK_DATA_DIR. */
export const variableOf = (flagName: string): string =>
  `TIDEMARK_${flagName.replace(/[A-Z]/g, '_$&').replaceAll('-', '_').toUpperCase()}`;

/** An option that its TIDEMARK_* variable can set too. */
export function flag(usage: string, description: string, parse?: (text: string) => unknown): Option {
  const option = new Option(usage, description);
  return (parse ? option.argParser(parse) : option).env(variableOf(option.name()));
}

/** A bare commander switch would be turned on by a variable that says "false". */
export function switchFlag(name: string, description: string): Option {
  const parse = (text: string): boolean => {
    if (/^(true|false|1|0)$/.test(text)) return text === 'true' || text === '1';
    throw new InvalidArgumentError('Use true or false.');
  };
  return flag(`${name} [boolean]`, description, parse).preset('true').default(false);
}

export const integerBetween =
  (min: number, max: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${min} to ${max}.`);
  };

/** Not a parser of the option, because commander would print the URL, and it may hold a password. */
export function checkRedisUrl(url: string | undefined): void {
  if (url === undefined || (/^rediss?:\/\/[^/]/.test(url) && URL.canParse(url))) return;
  throw new StartupError('--redis takes a URL such as redis://host:6379, or rediss://:password@host:6379 for TLS.');
}

export function addSharedFlags(command: Command, logLevel: LogLevel): Command {
  return command
    .addOption(flag('--redis <url>', 'the directory: redis://[[user]:password@]host[:port][/db], rediss:// for TLS'))
    .addOption(flag('--log-level <level>', 'the least that is logged').choices(LOG_LEVELS).default(logLevel))
    .optionsGroup('Security:')
    .addOption(flag('--root-password <text>', "root's password; prefer the variable, which ps does not show"))
    .addOption(flag('--cluster-secret <text>', 'by which processes know each other; prefer the variable'))
    .addOption(flag('--tls-cert <file>', 'certificate chain for the MySQL and gRPC ports (PEM)'))
    .addOption(flag('--tls-key <file>', 'its key'))
    .addOption(switchFlag('--require-tls', 'refuse MySQL clients that do not ask for TLS'))
    .addOption(flag('--cluster-tls-ca <file>', 'mutual TLS between processes: the authority of this cluster (PEM)'))
    .addOption(flag('--cluster-tls-cert <file>', "this process's certificate"))
    .addOption(flag('--cluster-tls-key <file>', 'its key'));
}
