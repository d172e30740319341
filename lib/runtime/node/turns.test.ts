import { Turns } from './turns';

test('what a turn has begun is ended in that turn, and what it puts off waits for the next', async () => {
  const turns = new Turns();
  const order: string[] = [];
  await new Promise<void>((resolve) => {
    turns.atEnd(() => {
      order.push('end');
      turns.atEnd(() => order.push('end, added at the end'));
    });
    turns.soon(async () => {
      turns.soon(() => {
        order.push('next turn');
        turns.atEnd(resolve);
      });
      await Promise.resolve();
      order.push('soon');
      turns.atEnd(() => order.push('end, added by soon'));
    });
  });
  expect(order).toEqual(['soon', 'end', 'end, added by soon', 'end, added at the end', 'next turn']);
});
