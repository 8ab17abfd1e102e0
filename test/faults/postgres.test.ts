import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { serve } from '../support/cli.js'
import { startPostgres } from '../support/postgres.js'
import { checkAndReport, startLoad } from './load.js'
import { commandNode, statusOf } from './nodes.js'

async function underLoad() {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  const node = await commandNode(postgres.url)
  await serve([], node.options)
  const load = startLoad(node, { tolerates: [503] })
  await load.writes(40)
  return { postgres, node, load }
}

const readiness = (node) => expect.poll(() => statusOf(node, '/health/ready'), { timeout: 30_000 })

/** Stops the cluster's first process, so that it starts no more, and then its children. Gives the way back. */
function freeze(postmaster) {
  process.kill(postmaster, 'SIGSTOP')
  const children = readFileSync(`/proc/${postmaster}/task/${postmaster}/children`, 'utf8')
    .match(/\d+/g)
    .map(Number)
  for (const pid of children) process.kill(pid, 'SIGSTOP')
  return () => {
    for (const pid of [...children, postmaster]) process.kill(pid, 'SIGCONT')
  }
}

test.each([
  ['is restarted', 'SIGINT'],
  ['crashes', 'SIGQUIT'],
])('a node answers 503 each time PostgreSQL %s, and carries on with nothing lost', async (_, signal) => {
  const { postgres, node, load } = await underLoad()
  for (let round = 0; round < 3; round++) {
    await postgres.halt(signal)
    await load.failures(10)
    await readiness(node).toBe(503)

    await postgres.resume()
    await readiness(node).toBe(200)
    await load.writes(40)
  }
  await checkAndReport(load)
})

test('a node answers 503 while PostgreSQL is frozen, and carries on with nothing lost', async () => {
  const { postgres, node, load } = await underLoad()
  const thaw = freeze(postgres.pid())
  try {
    await load.failures(10)
    await readiness(node).toBe(503)
    expect(await statusOf(node, '/health/live')).toBe(200)
    expect(await statusOf(node, '/.well-known/openid-configuration/jwks')).toBe(200)
  } finally {
    thaw()
  }
  await readiness(node).toBe(200)
  await load.writes(40)
  await checkAndReport(load)
})
