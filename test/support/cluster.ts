import { InProcessCluster, type InProcessOptions } from '../../cli/cluster/in-process';
import { TestCluster } from './test-cluster';

/** An in-process cluster for the tests of this file. A member that crashes fails the test that was running. */
export function useCluster(options: InProcessOptions = {}): TestCluster<InProcessCluster> {
  const crashes: Error[] = [];
  const onCrash = (name: string, cause: Error): void => void crashes.push(new Error(`${name} crashed`, { cause }));
  afterEach(() => {
    const [first] = crashes.splice(0);
    if (first) throw first;
  });
  return new TestCluster(() => InProcessCluster.start({ onCrash, ...options }), options.rootPassword);
}
