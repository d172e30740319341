import { changed } from '../../../lib/raft/membership';
import { nextChange } from './membership';

function steps(voters, wanted, isCaughtUp = () => true) {
  const taken = [];
  for (let membership = { voters, learners: [] }, change; (change = nextChange(membership, wanted, isCaughtUp));) {
    taken.push(`${change.kind} ${change.member}`);
    membership = changed(membership, change);
  }
  return taken;
}

test('a replica moves by learning and promotion, and the old one goes last', () => {
  const wanted = { voters: ['a#1', 'b#1', 'd#1'], readers: [] };
  expect(steps(['a#1', 'b#1', 'c#1'], wanted)).toEqual(['add-learner d#1', 'promote d#1', 'remove c#1']);
  expect(steps(['a#1', 'b#1', 'c#1'], wanted, () => false)).toEqual(['add-learner d#1']);
});

test('a read-only replica never gets a vote', () => {
  expect(steps(['a#1'], { voters: ['a#1'], readers: ['r#1'] })).toEqual(['add-learner r#1']);
});
