import { setTimeout as sleep } from 'node:timers/promises';
import { describe, it } from 'vitest';
import { LEASE, mostLeaders, startFleet, startRelay, startStandby } from './fleet.js';

const ALL = { pattern: '* * * * * *', keys: ['a', 'b'], every: 200, leads: true };

const goesOn = (fleet) => Promise.all([undefined, ...ALL.keys].map((key) => fleet.next('end', { key }, 2)));

async function expectCleanExit(expect, fleet, replicas) {
  for (const replica of replicas) expect([await fleet.end(replica), replica.output]).toEqual([0, '']);
}

describe('when Redis', () => {
  it('is down at the start, onError hears, and everything begins once it is up', async (test) => {
    const fleet = await startFleet(test, ALL);
    await fleet.redis.down('empty');
    const replicas = await fleet.startAll('A');
    test
      .expect(await fleet.nth('error'))
      .toMatchObject({ code: 'ERR_CLUSTER_REDIS', text: test.expect.stringContaining('ECONNREFUSED') });
    await fleet.redis.up();
    await Promise.all([goesOn(fleet), fleet.nth('leads')]);
    await expectCleanExit(test.expect, fleet, replicas);
  });

  for (const [how, downFor] of [
    ['with its data', 100],
    ['with its data', LEASE + 500],
    ['empty', 100],
  ]) {
    it(`comes back ${how} after ${downFor} ms, everything goes on, with one leader`, async (test) => {
      const fleet = await startFleet(test, ALL);
      const replicas = await fleet.startAll('A', 'B');
      await Promise.all([goesOn(fleet), fleet.nth('leads')]);
      await fleet.redis.down(how);
      await sleep(downFor);
      await fleet.redis.up();
      await goesOn(fleet);

      await test.expect
        .poll(() => fleet.entries('leads').length - (fleet.entries('follows').length - 2), { timeout: 20_000 })
        .toBe(1);
      test.expect(mostLeaders(fleet)).toBe(1);
      test.expect(new Set(fleet.entries('error', { code: 'ERR_CLUSTER_REDIS' }).map(({ id }) => id)).size).toBe(2);
      await expectCleanExit(test.expect, fleet, replicas);
    });
  }

  it('is flushed under them, everything goes on, with one leader', async (test) => {
    const fleet = await startFleet(test, ALL);
    await fleet.startAll('A', 'B');
    await Promise.all([goesOn(fleet), fleet.nth('leads')]);
    await fleet.redis.ask((client) => client.flushall());
    await Promise.all([fleet.next('leads'), goesOn(fleet)]);
    test.expect(mostLeaders(fleet)).toBe(1);
  });

  it('goes silent for the leader, that steps down before another leads, tries at a calm pace, and comes back', async (test) => {
    const fleet = await startFleet(test, ALL);
    const relay = await startRelay(test, fleet.redis.port);
    const cutOff = await fleet.start('A', { url: relay.url });
    await Promise.all([goesOn(fleet), fleet.nth('leads')]);
    const other = await fleet.start('B');
    const [socketsBefore, silentSince] = [relay.socketCount(), Date.now()];
    relay.fallSilent();
    await Promise.all([fleet.nth('leads', { id: 'B' }), fleet.nth('error', { id: 'A', code: 'ERR_CLUSTER_REDIS' })]);

    test.expect(mostLeaders(fleet)).toBe(1);
    test.expect(relay.socketCount() - socketsBefore).toBeLessThan((Date.now() - silentSince) / 200);
    relay.recover();
    await fleet.end(other);
    await Promise.all([goesOn(fleet), fleet.nth('leads', { id: 'A' }, 2)]);
    await expectCleanExit(test.expect, fleet, [cutOff]);
  });

  for (const state of ['never came', 'has gone', 'is silent']) {
    it(`${state}, close ends without it, and the process exits`, async (test) => {
      // With such a lease, nothing that waits for one would end within the test.
      const fleet = await startFleet(test, { ...ALL, lease: '1h', takes: 50 });
      const relay = await startRelay(test, fleet.redis.port);
      if (state === 'never came') await fleet.redis.down();
      const replica = await fleet.start('A', state === 'is silent' ? { url: relay.url } : {});
      await (state === 'never came' ? fleet.nth('error') : goesOn(fleet));
      if (state === 'has gone') await fleet.redis.down();
      relay.fallSilent();
      await expectCleanExit(test.expect, fleet, [replica]);
      test.expect(fleet.entries('closed').length).toBe(1);
    });
  }

  for (const ids of ['A', 'AB']) {
    it(`fails over to a standby on which nobody leads, one of ${ids} leads again, and never two`, async (test) => {
      const fleet = await startFleet(test, { leads: true });
      const first = await fleet.start('first');
      await fleet.nth('leads');
      await fleet.end(first);
      const standby = await startStandby(test, fleet.redis);
      await standby.ask((client) => client.replicaof('NO', 'ONE'));

      const [slow, quick] = [await startRelay(test, fleet.redis.port), await startRelay(test, fleet.redis.port)];
      await fleet.start('A', { url: slow.url });
      await fleet.nth('leads', { id: 'A' });
      if (ids === 'AB') {
        await fleet.start('B', { url: quick.url });
        await test.expect.poll(quick.socketCount, { timeout: 20_000 }).toBe(4);
        slow.fallSilent();
        quick.moveTo(standby.port);
        await sleep(LEASE / 2);
      }
      slow.moveTo(standby.port);

      await fleet.nth('leads', {}, 3);
      await sleep(LEASE);
      test.expect(fleet.entries().findLast(({ type }) => type === 'leads' || type === 'follows').type).toBe('leads');
      test.expect(mostLeaders(fleet)).toBe(1);
    });
  }

  it('is flushed while nothing is due, onError hears', async (test) => {
    const fleet = await startFleet(test, { pattern: '0 0 29 2 *' });
    await fleet.start('A');
    await test.expect
      .poll(() => fleet.redis.ask((client) => client.keys('*:delayed')), { timeout: 20_000 })
      .toHaveLength(1);
    await fleet.redis.ask((client) => client.flushall());
    test.expect((await fleet.nth('error')).text).toContain('it has lost data');
  });

  it('forbids the dangerous commands, as managed services do, all works and nothing is printed', async (test) => {
    const fleet = await startFleet(test, ALL);
    await fleet.redis.ask((client) =>
      client.acl('SETUSER', 'app', 'on', '>secret', '~*', '&*', '+@all', '-@dangerous'),
    );
    const replica = await fleet.start('A', { url: fleet.redis.url.replace('//', '//app:secret@') });
    await Promise.all([goesOn(fleet), fleet.nth('leads')]);

    test.expect(fleet.entries('error')).toEqual([]);
    await expectCleanExit(test.expect, fleet, [replica]);
  });

  it('may evict keys, that is said once, however often the connection is cut', async (test) => {
    const fleet = await startFleet(test, { ...ALL, lease: 1000 }, '--maxmemory-policy', 'allkeys-lru');
    const replica = await fleet.start('A');
    await goesOn(fleet);
    await fleet.redis.ask((client) => client.client('KILL', 'TYPE', 'normal'));
    await goesOn(fleet);

    test.expect(fleet.entries('error', { code: 'ERR_CLUSTER_SETUP' })).toHaveLength(1);
    await expectCleanExit(test.expect, fleet, [replica]);
  });

  it('may evict keys, a warning names the setting', async (test) => {
    const fleet = await startFleet(test, ALL, '--maxmemory-policy', 'allkeys-lru');
    await fleet.start('A');
    await goesOn(fleet);
    test
      .expect(fleet.entries('error'))
      .toMatchObject([
        { code: 'ERR_CLUSTER_SETUP', text: test.expect.stringContaining('maxmemory-policy is allkeys-lru') },
      ]);
  });

  it('wants a password, the right one works, and a wrong one reaches no error or output', async (test) => {
    const fleet = await startFleet(test, ALL, '--requirepass', 'p@ss/w:rd');
    const url = (password) => `redis://:${encodeURIComponent(password)}@127.0.0.1:${fleet.redis.port}/3`;
    const replicas = await Promise.all([
      fleet.start('right', { url: url('p@ss/w:rd') }),
      fleet.start('wrong', { url: url('hunter2') }),
    ]);
    await goesOn(fleet);
    test.expect((await fleet.nth('error', { id: 'wrong' })).text).toContain('WRONGPASS');
    await expectCleanExit(test.expect, fleet, replicas);
    test.expect(JSON.stringify(fleet.entries())).not.toContain('hunter2');
  });

  it('has no such database, nothing is stored in another', async (test) => {
    const fleet = await startFleet(test, ALL);
    await fleet.start('A', { url: `${fleet.redis.url}/99` });
    test.expect((await fleet.nth('error')).text).toContain('DB index is out of range');
    test.expect(await fleet.redis.ask((client) => client.dbsize())).toBe(0);
  });
});
