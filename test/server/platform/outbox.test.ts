import { expect, onTestFinished, test } from 'vitest'
import { createOutbox } from '../../../src/server/platform/outbox/index.js'
import { openStore } from '../../../src/server/store/index.js'
import { freshDatabase } from '../../support/database.js'

const eventually = (read) => expect.poll(read, { timeout: 20_000 })

const hang = (signal) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))

/** An outbox with the kinds `a` and `b`. Receivers named `slow…` never answer, and `down` always fails. */
async function start() {
  const time = { now: 1_000_000 }
  const clock = () => time.now
  const store = await openStore({ database: await freshDatabase(), masterKeyFingerprint: 'key', clock })
  const attempts = []
  const kind = (name) => ({
    name,
    async send({ receiver }, signal) {
      attempts.push(`${name} ${receiver}`)
      if (receiver === 'down') throw new Error('down')
      if (receiver.startsWith('slow')) await hang(signal)
    },
    parallelPerReceiver: 50,
    timeoutMs: 600_000,
    leaseMs: 900_000,
    firstPauseMs: 1000,
    longestPauseMs: 1000,
    shutdownGraceMs: 0,
  })
  const errors = []
  const log = { info() {}, warn() {}, error: (facts) => errors.push(facts) }
  const outbox = createOutbox({ store, clock, log }, [kind('a'), kind('b')])
  onTestFinished(async () => {
    await outbox.stop()
    await store.close()
    expect(errors).toEqual([])
  })

  /** Messages that are queued later fall due later. */
  async function queue(kind, receiver, count = 1) {
    await store.transaction(async (records) => {
      for (let n = 0; n < count; n++) await records.outbox.add({ kind, receiver }, { lifetimeMs: 60_000 })
    })
    time.now++
  }
  const attemptsAt = (name) => attempts.filter((each) => each.startsWith(name)).length
  return { time, store, outbox, queue, attemptsAt }
}

test('one poll sends a whole backlog past a receiver that hangs, one that fails and an unknown kind', async () => {
  const { store, outbox, queue, attemptsAt } = await start()
  await queue('newer', 'up')
  await queue('a', 'slow', 60)
  await queue('a', 'down', 60)
  await queue('a', 'up', 120)
  await outbox.sendDue()

  await eventually(() => store.outbox.count('a')).toBe(120)
  expect([attemptsAt('a slow'), attemptsAt('a up')]).toEqual([50, 120])
  expect(await store.outbox.count('newer')).toBe(1)
})

test('many receivers that hang leave room for another receiver, and for another kind', async () => {
  const { outbox, queue, attemptsAt } = await start()
  for (let n = 0; n < 21; n++) await queue('a', `slow${n}`, 50)
  await queue('a', 'up', 3)
  await queue('b', 'slow0')
  await outbox.sendDue()

  await eventually(() => [attemptsAt('a up'), attemptsAt('b slow0')]).toEqual([3, 1])
  expect(attemptsAt('a slow')).toBe(10 * 50 + 11)
})

test("a receiver with 2,000 failing messages gets its share of each poll, and another's retry comes at once", async () => {
  const { store, outbox, queue, attemptsAt } = await start()
  await store.outbox.addAll(Array(2000).fill({ kind: 'a', receiver: 'down' }), { lifetimeMs: 60_000 })
  await queue('b', 'up')
  await queue('a', 'up')
  await outbox.sendDue()

  await eventually(() => attemptsAt('a up')).toBe(1)
  expect(attemptsAt('a down')).toBeLessThanOrEqual(100)
})

test('first attempts at a receiver that hangs cannot fill the capacity, and those left over stay due', async () => {
  const { store, outbox, queue, attemptsAt } = await start()
  const terms = { lifetimeMs: 60_000, leaseMs: 900_000 }
  void outbox.sendNow(await store.outbox.addAll(Array(1000).fill({ kind: 'a', receiver: 'slow' }), terms))
  await queue('a', 'up')
  await outbox.sendDue()

  await eventually(() => attemptsAt('a up')).toBe(1)
  expect(attemptsAt('a slow')).toBe(50)
  expect(await store.outbox.due('a', 1000, ['up'])).toHaveLength(950)
})

test('a node whose lease has run out cannot shorten the lease of the next node', async () => {
  const { time, store } = await start()
  const first = await store.outbox.add({ kind: 'a', receiver: 'up' }, { lifetimeMs: 60_000, leaseMs: 1000 })
  expect(await store.outbox.lease([first.id], 1000)).toEqual([])
  time.now += 1000
  expect(await store.outbox.lease([first.id], 1000)).toMatchObject([{ attempts: 2 }])

  await store.outbox.postpone(first, time.now)
  expect(await store.outbox.due('a', 10, [])).toEqual([])
})
