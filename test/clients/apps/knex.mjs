import assert from 'node:assert/strict';
import connect from 'knex';
import { target } from './target.mjs';

const migrations = {
  '1-create': {
    up: (knex) =>
      knex.schema
        .createTable('users', (table) => {
          table.increments();
          table.string('email').notNullable().unique();
          table.enu('role', ['member', 'admin']).defaultTo('member');
          table.json('settings');
          table.timestamps(true, true);
        })
        .createTable('posts', (table) => {
          table.bigIncrements();
          table.integer('user_id').unsigned().notNullable().references('users.id').onDelete('CASCADE');
          table.string('title', 100).index().comment('shown in lists');
          table.decimal('score', 8, 2).defaultTo(0);
        }),
    down: (knex) => knex.schema.dropTable('posts').dropTableIfExists('users'),
  },
  '2-alter': {
    up: (knex) =>
      knex.schema
        .alterTable('posts', (table) => {
          table.renameColumn('title', 'headline');
          table.renameColumn('user_id', 'author_id');
          table.boolean('draft').notNullable().defaultTo(false);
        })
        .alterTable('users', (table) => table.string('email', 320).notNullable().alter()),
    down: (knex) => knex.schema.alterTable('posts', (table) => table.dropColumn('draft')),
  },
};
const migrationSource = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name],
};

const knex = connect({ client: 'mysql2', connection: target, migrations: { migrationSource } });
assert.deepEqual((await knex.migrate.latest())[1], Object.keys(migrations));
assert.deepEqual((await knex.migrate.latest())[1], []);
assert.equal(await knex.schema.hasColumn('posts', 'headline'), true);
assert.equal((await knex('users').columnInfo()).email.maxLength, 320);

const [ann] = await knex('users').insert({ email: 'ann@example.com', settings: JSON.stringify({ theme: 'dark' }) });
await knex('users').insert({ email: 'ann@example.com', role: 'admin' }).onConflict('email').merge(['role']);
await knex.batchInsert(
  'posts',
  ['a', 'b', 'c'].map((headline) => ({ author_id: ann, headline })),
  2,
);
assert.equal(await knex('posts').whereIn('headline', ['a', 'b']).increment('score', 1.5), 2);
await assert.rejects(knex('posts').insert({ author_id: 999 }), { errno: 1452 });

await knex.transaction(
  async (outer) => {
    await outer('posts').where({ headline: 'c' }).forUpdate().first();
    await outer('posts').where({ headline: 'c' }).delete();
    await assert.rejects(
      outer.transaction((inner) =>
        inner('posts')
          .delete()
          .then(() => Promise.reject(new Error('undo'))),
      ),
      /undo/,
    );
  },
  { isolationLevel: 'repeatable read' },
);

assert.deepEqual(
  await knex('users')
    .leftJoin('posts', 'users.id', 'posts.author_id')
    .whereJsonPath('settings', '$.theme', '=', 'dark')
    .groupBy('role')
    .select('role')
    .count({ posts: 'posts.id' })
    .sum({ score: 'score' }),
  [{ role: 'admin', posts: 2, score: '3.00' }],
);
await knex('users').delete();
assert.deepEqual(await knex('posts'), []);

await knex.migrate.rollback(undefined, true);
assert.equal(await knex.schema.hasTable('users'), false);
await knex.destroy();
