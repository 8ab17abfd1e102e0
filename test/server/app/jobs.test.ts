import { expect, onTestFinished, test } from 'vitest'
import { startJobs } from '../../../src/server/app/jobs.js'
import { createLog } from '../../../src/server/core/log.js'
import { openStore } from '../../../src/server/store/index.js'
import { patiently } from '../../support/administer.js'
import { movableClock } from '../../support/clock.js'
import { freshDatabase } from '../../support/database.js'

async function storeOn(database, clock) {
  const store = await openStore({ database, masterKeyFingerprint: 'any', clock: clock.now })
  onTestFinished(() => store.close())
  return store
}

test('a shared job runs on one node each time, to its last batch, and goes on when that node is gone', async () => {
  const [database, clock] = [await freshDatabase(), movableClock()]
  const log = createLog({ level: 'silent' })
  const batches = []
  let localRuns = 0

  const jobsOf = (node) => [
    { name: 'shared', everySeconds: 60, onOneNode: true, run: async () => batches.push(node) % 3 !== 0 },
    { name: 'local', everySeconds: 60, run: async () => void localRuns++ },
  ]
  const stops = []
  for (const node of [0, 1, 2]) {
    stops.push(startJobs(jobsOf(node), { store: await storeOn(database, clock), clock: clock.now, log }))
    onTestFinished(stops[node])
  }
  await expect.poll(() => [localRuns, batches.length], patiently).toEqual([3, 3])
  const [first] = batches
  await stops[first]()

  clock.advance(60)
  await expect.poll(() => [localRuns, batches.length], patiently).toEqual([5, 6])
  await Promise.all(stops.map((stop) => stop()))
  const second = batches[3]
  expect(second).not.toBe(first)
  expect(batches).toEqual([first, first, first, second, second, second])
})

test('a clock that lags takes no turn twice, and one that was far ahead blocks none', async () => {
  const clock = movableClock()
  const { jobs } = await storeOn(await freshDatabase(), clock)
  const takenAfter = (seconds) => {
    clock.advance(seconds)
    return jobs.claimInterval('clean-up', 60)
  }
  expect([await takenAfter(0), await takenAfter(0), await takenAfter(-60)]).toEqual([true, false, false])
  expect([await takenAfter(86_400), await takenAfter(-86_400)]).toEqual([true, true])
})
