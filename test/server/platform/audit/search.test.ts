import { parse } from 'csv-parse/sync'
import { expect, onTestFinished, test } from 'vitest'
import { csvLines } from '../../../../src/server/platform/audit/formats.js'
import { openStore } from '../../../../src/server/store/index.js'
import { movableClock } from '../../../support/clock.js'
import { freshDatabase } from '../../../support/database.js'

test('a search finds events about a user or client and by them, and its pages miss and repeat nothing', async () => {
  const clock = movableClock()
  const store = await openStore({
    database: await freshDatabase(),
    masterKeyFingerprint: 'any',
    clock: clock.now,
  })
  onTestFinished(store.close)
  const start = clock.now()
  const happenings = [
    [{}, { userId: 'ada' }],
    [
      { userId: 'ada', requestId: 'r1' },
      { userId: 'bo', clientId: 'web' },
    ],
    [{ userId: 'ada' }, { userId: 'ada' }],
    [{ clientId: 'web' }, { userId: 'bo', type: 'user.deleted' }],
  ]
  for (const [place, [actor, about]] of happenings.entries()) {
    await store
      .actingAs({ via: 'code', ...actor })
      .audit.record({ type: 'user.changed', target: `${place}`, ...about })
    if (place % 2 === 1) clock.advance(1)
  }

  async function found(query) {
    const { events, next } = await store.audit.search({ limit: 1, ...query })
    return events.map(({ target }) => target).join('') + (next ? await found({ ...query, cursor: next }) : '')
  }
  expect(await found({})).toBe('3210')
  expect(await found({ oldestFirst: true, limit: 3 })).toBe('0123')
  expect(await found({ userId: 'ada' })).toBe('210')
  expect(await found({ clientId: 'web' })).toBe('31')
  expect(await found({ userId: 'ada', clientId: 'web' })).toBe('1')
  expect(await found({ type: 'user.deleted' })).toBe('3')
  expect(await found({ requestId: 'r1' })).toBe('1')
  expect(await found({ since: start + 1000 })).toBe('32')
  expect(await found({ until: start + 1000 })).toBe('10')
  expect(await found({ userId: "'\0", cursor: '\0' })).toBe('')
})

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['  =1', "'  =1"],
  ['＝1', "'＝1"],
  ['a;=1', "a;'=1"],
  ['a\n=1', "a\n'=1"],
  ['say "hi", a-b', 'say "hi", a-b'],
])('CSV holds %j as the text %j', async (target, cell) => {
  const event = { id: '1', time: 0, type: 'role.created', target, actor: { via: 'cli' }, details: { a: 1 } }
  let text = ''
  for await (const line of csvLines([event])) text += line

  expect(parse(text, { columns: true })).toMatchObject([
    { time: '1970-01-01T00:00:00.000Z', target: cell, via: 'cli', details: '{"a":1}' },
  ])
})
