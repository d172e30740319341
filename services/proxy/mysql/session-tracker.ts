import type { Session } from '../session/session';
import { ALIASES, isVariableName } from '../session/variables/definitions';
import { printVariable } from '../session/variables/readings';
import type { Settings } from '../session/variables/settings';
import { HEADER_BYTES } from './wire/constants';
import { PacketWriter } from './wire/packet-writer';

const Tracked = { SYSTEM_VARIABLE: 0, SCHEMA: 1 } as const;

const scratch = new PacketWriter();

function encode(write: (writer: PacketWriter) => void): string {
  write(scratch.begin());
  scratch.end();
  return scratch.take().toString('latin1', HEADER_BYTES);
}

function entry(kind: number, ...texts: string[]): string {
  const data = encode((writer) => texts.forEach((text) => writer.lengthEncodedText(text, 'utf8mb4')));
  return encode((writer) => writer.uint8(kind).lengthEncodedBytes(data));
}

/** What an OK packet tells a driver that keeps its own copy of the session's state. Empty if nothing it tracks changed. */
export function stateChanges(session: Session, before: Settings): string {
  const { values, dialect } = session.settings;
  const tracked = values.session_track_system_variables.toLowerCase().split(',');
  const changes = (tracked.includes('*') ? Object.keys(values) : tracked.map((name) => name.trim()))
    .filter((written) => {
      const name = ALIASES.get(written) ?? written;
      return isVariableName(name) && values[name] !== before.values[name];
    })
    .map((name) => entry(Tracked.SYSTEM_VARIABLE, name, printVariable(session, name, 'session')));
  if (values.session_track_schema && dialect.database !== before.dialect.database) {
    changes.push(entry(Tracked.SCHEMA, dialect.database ?? ''));
  }
  return changes.join('');
}
