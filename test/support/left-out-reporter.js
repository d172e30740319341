/** Names the tests that were left out for want of a tool, which Jest's summary only counts. */
module.exports = class LeftOutReporter {
  onRunComplete(_contexts, { testResults }) {
    const leftOut = testResults.flatMap((file) => file.testResults).filter(({ status }) => status === 'todo');
    for (const { title } of leftOut) console.log(title);
  }
};
