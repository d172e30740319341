import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { count, desc, eq, TransactionRollbackError } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/mysql2';
import { migrate } from 'drizzle-orm/mysql2/migrator';
import { target } from '../target.mjs';
import * as schema from './schema.mjs';

const { users, posts } = schema;
const folder = mkdtempSync(join(tmpdir(), 'tidemark-drizzle-'));
process.once('exit', () => rmSync(folder, { recursive: true }));
const url = `mysql://root@${target.host}:${target.port}/${target.database}`;
const KIT = join(import.meta.dirname, '../../node_modules/.bin/drizzle-kit');
const kit = (...args) =>
  String(execFileSync(KIT, [...args, '--dialect=mysql'], { cwd: join(import.meta.dirname, '../..') }));

kit('generate', `--schema=${join(import.meta.dirname, 'schema.mjs')}`, `--out=${folder}`);
const db = drizzle(url, { schema, mode: 'default' });
await migrate(db, { migrationsFolder: folder });
await migrate(db, { migrationsFolder: folder });

const [{ id }] = await db
  .insert(users)
  .values({ email: 'ann@example.com', settings: { theme: 'dark' } })
  .$returningId();
await db
  .insert(users)
  .values({ email: 'ann@example.com' })
  .onDuplicateKeyUpdate({ set: { role: 'admin' } });
await db.insert(posts).values(['a', 'b', 'c'].map((title) => ({ authorId: id, title })));
await db.transaction(
  async (outer) => {
    await outer.update(posts).set({ draft: true }).where(eq(posts.title, 'c'));
    const inner = outer.transaction(async (nested) => {
      await nested.delete(posts);
      nested.rollback();
    });
    await assert.rejects(inner, TransactionRollbackError);
  },
  { isolationLevel: 'serializable' },
);

assert.deepEqual(
  await db.query.users.findMany({
    columns: { role: true, settings: true },
    with: { posts: { columns: { title: true, draft: true }, orderBy: desc(posts.title), limit: 2 } },
  }),
  [
    {
      role: 'admin',
      settings: { theme: 'dark' },
      posts: [
        { title: 'c', draft: true },
        { title: 'b', draft: false },
      ],
    },
  ],
);
const post = await db.query.posts.findFirst({ where: eq(posts.title, 'a'), with: { author: true } });
assert.equal(post.author.email, 'ann@example.com');
assert.ok(Math.abs(post.author.created - Date.now()) < 600_000);
await db.delete(users).where(eq(users.id, id));
assert.deepEqual(await db.select({ left: count() }).from(posts), [{ left: 0 }]);
await db.$client.end();

kit('pull', `--url=${url}`, `--out=${join(folder, 'pulled')}`);
const pulled = readFileSync(join(folder, 'pulled/schema.ts'), 'utf8');
for (const part of ['serial()', 'index("by_title")', 'references(() => users.id, { onDelete: "cascade"']) {
  assert.ok(pulled.includes(part), `${part} is missing from\n${pulled}`);
}
