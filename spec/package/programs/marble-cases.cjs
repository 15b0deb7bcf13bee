const { take } = require('rxjs');
const { poll } = require('tickwork');
const { marbles } = require('tickwork/testing');

const drawnAs = (diagram) => () =>
  marbles(({ expectObservable }) => {
    expectObservable(poll(async ({ index }) => String(index), { every: 2 }).pipe(take(3))).toBe(diagram);
  });

module.exports = (test) => {
  test('is drawn rightly', drawnAs('0-1-(2|)'));
  test('is drawn wrongly', drawnAs('0--1-(2|)'));
};
