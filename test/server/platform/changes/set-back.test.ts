import { expect, onTestFinished, test, vi } from 'vitest'
import { followChanges } from '../../../../src/server/platform/changes/change-follower.js'
import {
  createRevocationJournal,
  cursorAt,
  firstCursor,
} from '../../../../src/server/platform/changes/revocation-journal.js'
import { openStore } from '../../../../src/server/store/index.js'
import { movableClock } from '../../../support/clock.js'
import { freshDatabase } from '../../../support/database.js'
import { query } from '../../store/raw-database.js'

/** Follows a real store. `whilePaused` keeps the follower from seeing the database half-way. */
async function following() {
  const [database, clock] = [await freshDatabase(), movableClock()]
  const store = await openStore({ database, masterKeyFingerprint: 'ours', clock: clock.now })
  let pause = Promise.resolve()
  const changesReader = {
    ...store.changesReader,
    end: (since) => pause.then(() => store.changesReader.end(since)),
  }
  const revocations = createRevocationJournal()
  const [reload, log] = [
    { registry: vi.fn(), keys: vi.fn() },
    { warn: vi.fn(), error: vi.fn() },
  ]
  const follower = await followChanges({
    store: { changesReader },
    revocations,
    reload,
    clock: clock.now,
    log,
  })
  onTestFinished(() => follower.stop().then(store.close))

  async function whilePaused(work) {
    await follower.catchUp()
    pause = work()
    await pause
    await follower.catchUp()
  }
  async function revoke(ids) {
    for (const id of ids) await store.accessTokens.revoke(id, ['products'])
  }
  async function setBackTo(position) {
    await query(database, `delete from changes where position > ${position}`)
    await query(database, `update change_counter set last = ${position}`)
  }
  return { store, clock, follower, revocations, reload, log, whilePaused, revoke, setBackTo }
}

test.each([
  ['less far', ['x']],
  ['as far', ['x', 'y']],
  ['further', ['x', 'y', 'z']],
  ['to the very same last change', ['x', 'c']],
])('a node and its guards start over if the log was set back and has grown %s', async (_, later) => {
  const { follower, revocations, reload, log, whilePaused, revoke, setBackTo } = await following()
  await revoke(['a', 'b', 'c'])
  await follower.catchUp()
  const guardsCursor = cursorAt(revocations.after(firstCursor, 9).at(-1))

  await whilePaused(() => setBackTo(1).then(() => revoke(later)))
  expect(revocations.after(firstCursor, 9).map(({ change }) => change.id)).toEqual(['a', ...later])
  expect(revocations.after(guardsCursor, 9)).toBeUndefined()
  for (const loaded of [reload.registry, reload.keys]) expect(loaded).toHaveBeenCalledTimes(2)
  expect(log.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('set back'))
})

test('the clean-up of the last entry is not taken for a restore', async () => {
  const { store, clock, follower, log, revoke } = await following()
  await revoke(['a'])
  await follower.catchUp()
  clock.advance(3600)
  await store.deleteExpired(100)
  await follower.catchUp()
  expect(await store.changes.after(0, 9)).toEqual([])
  expect(log.warn).not.toHaveBeenCalled()
})
