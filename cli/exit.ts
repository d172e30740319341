import { StartupError } from '../lib/service/service';

/** A refusal gets one line. Anything else is a bug, and gets its stack. */
export function explainAndExit(error: unknown): never {
  console.error(error instanceof StartupError ? `tidemark: ${error.message}` : error);
  process.exit(1);
}
