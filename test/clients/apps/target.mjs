/** Every application here takes a port on loopback and an empty database, and fails by its exit status. */
export const target = {
  host: '127.0.0.1',
  port: Number(process.env.PORT),
  user: 'root',
  database: process.env.DATABASE,
};
