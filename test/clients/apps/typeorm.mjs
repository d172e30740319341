import assert from 'node:assert/strict';
import { DataSource, EntitySchema, In, Like } from 'typeorm';
import { target } from './target.mjs';

const id = { type: Number, primary: true, generated: true };
const entities = (moreColumns) => [
  new EntitySchema({
    name: 'User',
    columns: {
      id,
      email: { type: String, unique: true },
      role: { type: 'enum', enum: ['member', 'admin'], default: 'member' },
      created: { type: Date, createDate: true },
      updated: { type: Date, updateDate: true },
      version: { type: Number, version: true },
      ...moreColumns,
    },
    relations: { posts: { type: 'one-to-many', target: 'Post', inverseSide: 'author', cascade: true } },
  }),
  new EntitySchema({
    name: 'Post',
    columns: {
      id,
      title: { type: String, length: 100 },
      score: { type: 'decimal', precision: 8, scale: 2, default: 0 },
    },
    indices: [{ columns: ['title'] }],
    relations: {
      author: { type: 'many-to-one', target: 'User', inverseSide: 'posts', onDelete: 'CASCADE' },
      tags: { type: 'many-to-many', target: 'Tag', joinTable: true, cascade: true },
    },
  }),
  new EntitySchema({
    name: 'Tag',
    columns: { id: { type: 'uuid', primary: true, generated: 'uuid' }, name: { type: String } },
  }),
];

const { user: username, ...address } = target;
const open = (options) => new DataSource({ type: 'mysql', ...address, username, ...options }).initialize();
const pendingChanges = (source) => source.driver.createSchemaBuilder().log();

const first = await open({ entities: entities({}), synchronize: true });
assert.deepEqual((await pendingChanges(first)).upQueries, []);
await first.destroy();

class Generated1700000000000 {
  static changes;
  async up(runner) {
    for (const { query } of Generated1700000000000.changes.upQueries) await runner.query(query);
  }
  async down(runner) {
    for (const { query } of Generated1700000000000.changes.downQueries.toReversed()) await runner.query(query);
  }
}
const source = await open({
  entities: entities({
    active: { type: Boolean, default: true },
    nickname: { type: String, nullable: true, unique: true },
  }),
  migrations: [Generated1700000000000],
});
Generated1700000000000.changes = await pendingChanges(source);
assert.equal((await source.runMigrations()).length, 1);
assert.deepEqual((await pendingChanges(source)).upQueries, []);

const [users, posts] = ['User', 'Post'].map((name) => source.getRepository(name));
const ann = await users.save({
  email: 'ann@example.com',
  posts: [{ title: 'a', tags: [{ name: 'sql' }] }, { title: 'b' }],
});
assert.deepEqual([ann.role, ann.active, ann.version], ['member', true, 1]);
await users.upsert({ email: 'ann@example.com', role: 'admin' }, ['email']);
await source.transaction('REPEATABLE READ', async (outer) => {
  await outer.findOneOrFail('User', { where: { id: ann.id }, lock: { mode: 'pessimistic_write' } });
  await outer.increment('Post', { title: In(['a']) }, 'score', 1.5);
  const inner = outer.transaction(async (nested) => {
    await nested.delete('Post', { title: 'a' });
    throw new Error('undo');
  });
  await assert.rejects(inner, /undo/);
});

const [[found], total] = await users.findAndCount({
  where: { email: Like('ann%') },
  relations: { posts: { tags: true } },
  order: { posts: { title: 'ASC' } },
  take: 5,
});
assert.deepEqual([total, found.role], [1, 'admin']);
assert.deepEqual(
  found.posts.map(({ title, score, tags }) => [title, score, tags.map(({ name }) => name)]),
  [
    ['a', '1.50', ['sql']],
    ['b', '0.00', []],
  ],
);
await users.remove(found);
assert.equal(await posts.count(), 0);

await source.undoLastMigration();
assert.notDeepEqual((await pendingChanges(source)).upQueries, []);
await source.dropDatabase();
assert.deepEqual(await source.query('SHOW TABLES'), []);
await source.destroy();
