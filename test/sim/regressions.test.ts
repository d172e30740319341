import { answerTo, runDrill } from './drill';

test('a leader switch that a later one overrules says so, and does not wait for its timeout', () =>
  runDrill({}, async (drill) => {
    const [down, other] = await drill.followersOf(0);
    const [[stream] = []] = await drill.sql("SELECT stream FROM tidemark.partitions WHERE table_name = 'cells'");
    const switchTo = (server: string): Promise<unknown> =>
      answerTo(drill.sql(`ALTER SYSTEM SWITCH REPLICA LEADER LS = ${stream} SERVER = '${server}'`));
    down.kill();
    const first = switchTo(down.name);
    await drill.cluster.sleep(300);
    expect([await switchTo(other.name), await first]).toEqual(['ok', 1317]);
  }));
