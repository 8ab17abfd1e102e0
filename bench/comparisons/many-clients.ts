import { setTimeout as sleep } from 'node:timers/promises'
import { newSqlite } from '../contenders/databases.js'
import { job } from '../contenders/job.js'
import { populate } from '../contenders/population.js'
import { installPostern, service } from '../contenders/postern.js'
import { tokensFrom } from '../contenders/token-load.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { median } from '../harness/rounds.js'
import type { Workspace } from '../harness/workspace.js'

const [many, few] = [100_000, 10]
/** This is more than a node caches, so the large installation ends with a full cache. */
const clientsInUse = 6000
const editsInARound = 5

async function installation(workspace: Workspace, clients: number) {
  const database = await newSqlite(workspace)
  const admin = { ...service, allowedScopes: ['postern.admin'] }
  const { issuer, start } = await installPostern(workspace, 'ES256', { ...database.config, clients: [admin] })
  await (await start()).stop()
  await database.fill((execute) => populate(execute, { users: 0, clients }))

  const tokenFor = (clientId: string, secret: string) =>
    tokensFrom(`${issuer}/connect/token`, {
      method: 'POST',
      headers: {
        authorization: `Basic ${btoa(`${clientId}:${secret}`)}`,
        'content-type': 'application/x-www-form-urlencoded',
      },
      body: 'grant_type=client_credentials',
    })
  const use = (number: number) => tokenFor(`client${number % clients}`, `secret${number % clients}`)

  /** Edits one client while another gets one token after another, and returns the slowest token's milliseconds. */
  async function slowestDuringEdit(): Promise<number> {
    const { access_token } = await tokenFor(job.clientId, job.clientSecret)
    let [slowest, isEditing] = [0, true]
    async function edit() {
      const response = await fetch(`${issuer}/admin/api/clients/client1`, {
        method: 'PATCH',
        headers: {
          authorization: `Bearer ${access_token}`,
          'content-type': 'application/json',
          'if-match': '*',
        },
        body: JSON.stringify({ clientName: `Edited at ${performance.now()}` }),
      })
      const body = await response.text()
      // A node polls the changes log ten times a second, so this covers any work that the edit leaves behind.
      await sleep(150)
      isEditing = false
      if (!response.ok) throw new BenchError(`the edit failed: ${body}`)
    }
    async function getTokens() {
      while (isEditing) {
        const startedAt = performance.now()
        await use(0)
        slowest = Math.max(slowest, performance.now() - startedAt)
      }
    }
    await Promise.all([edit(), getTokens()])
    return slowest
  }

  const samples = {
    ready: [] as number[],
    atStart: [] as number[],
    inUse: [] as number[],
    edit: [] as number[],
  }
  return { start, use, slowestDuringEdit, samples }
}

/** Sets an installation with 100,000 stored clients beside one with ten. */
export const manyClients: Comparison = async (workspace, { rounds }) => {
  const [large, small] = [await installation(workspace, many), await installation(workspace, few)]
  const inTurn = (round: number) => (round % 2 ? [small, large] : [large, small])

  for (let round = 0; round < rounds; round++) {
    for (const { start, samples } of inTurn(round)) {
      const { readyMs, peakMegabytes, stop } = await start()
      samples.ready.push(readyMs)
      samples.atStart.push(peakMegabytes() ?? Number.NaN)
      await stop()
    }
  }

  for (const { start, use, samples } of [large, small]) {
    const { peakMegabytes } = await start()
    for (let first = 0; first < clientsInUse; first += 20)
      await Promise.all(Array.from({ length: 20 }, (_, index) => use(first + index)))
    samples.inUse.push(peakMegabytes() ?? Number.NaN)
  }

  for (let round = 0; round < rounds * editsInARound; round++) {
    for (const { slowestDuringEdit, samples } of inTurn(round)) samples.edit.push(await slowestDuringEdit())
  }

  const row = (work: string, unit: string, sample: keyof typeof large.samples) => ({
    work: `${work}, ${many.toLocaleString('en')} clients`,
    unit,
    postern: median(large.samples[sample]) || undefined,
    peer: { name: 'ten clients', value: median(small.samples[sample]) || undefined },
    target: { atMostTimesPeer: 1.5 },
  })
  return [
    row('launch to ready', 'ms', 'ready'),
    row('peak memory at the start', 'MB', 'atStart'),
    row('peak memory with a full cache', 'MB', 'inUse'),
    row('slowest token during an edit', 'ms', 'edit'),
  ]
}
