import { job } from '../contenders/job.js'
import { installPostern } from '../contenders/postern.js'
import type { Comparison } from '../harness/comparison.js'
import { median } from '../harness/rounds.js'

const users = [{ username: 'ada', password: job.password }]

/** A first start also creates the database, makes an RSA key and hashes a seeded user's password. */
export const startUp: Comparison = async (workspace, { rounds }) => {
  const first: number[] = []
  const later: number[] = []
  for (let round = 0; round < rounds; round++) {
    const { start } = await installPostern(workspace, 'RS256', { users })
    for (const times of [first, later]) {
      const { readyMs, stop } = await start()
      times.push(readyMs)
      await stop()
    }
  }
  return [
    { work: 'launch to ready, first start', unit: 'ms', postern: median(first), target: { under: 1300 } },
    { work: 'launch to ready, later starts', unit: 'ms', postern: median(later), target: { under: 1000 } },
  ]
}
