import { relations } from 'drizzle-orm';
import {
  bigint,
  boolean,
  index,
  int,
  json,
  mysqlEnum,
  mysqlTable,
  serial,
  text,
  timestamp,
  varchar,
} from 'drizzle-orm/mysql-core';

export const users = mysqlTable('users', {
  id: serial().primaryKey(),
  email: varchar({ length: 200 }).notNull().unique(),
  role: mysqlEnum(['member', 'admin']).notNull().default('member'),
  settings: json(),
  created: timestamp().notNull().defaultNow(),
});

export const posts = mysqlTable(
  'posts',
  {
    id: int().autoincrement().primaryKey(),
    authorId: bigint({ mode: 'number', unsigned: true })
      .notNull()
      .references(() => users.id, { onDelete: 'cascade' }),
    title: varchar({ length: 100 }).notNull(),
    body: text(),
    draft: boolean().notNull().default(false),
  },
  (table) => [index('by_title').on(table.title)],
);

export const userRelations = relations(users, ({ many }) => ({ posts: many(posts) }));
export const postRelations = relations(posts, ({ one }) => ({
  author: one(users, { fields: [posts.authorId], references: [users.id] }),
}));
