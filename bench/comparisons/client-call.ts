import { fileURLToPath } from 'node:url'
import { clientCredentials, createClient } from 'postern/client'
import { job } from '../contenders/job.js'
import { installPostern } from '../contenders/postern.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'

const main = fileURLToPath(new URL('../contenders/product-api-main.js', import.meta.url))
const CALLERS = 16

interface Product {
  readonly name: string
}

function rateOf(name: string, call: () => Promise<Product | undefined>): Measure {
  return async (seconds) => {
    const start = performance.now()
    let calls = 0
    async function keepCalling() {
      while (performance.now() - start < seconds * 1000) {
        if ((await call())?.name !== 'Lantern') throw new BenchError(`${name} did not get the product`)
        calls += 1
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, keepCalling))
    return (calls * 1000) / (performance.now() - start)
  }
}

/** A client with its defaults, beside `fetch` with the same token in a fixed header. The API is guarded. */
export const clientCall: Comparison = async (workspace, effort) => {
  const { issuer, start } = await installPostern(workspace, 'RS256')
  await start()
  const baseUrl = await workspace.newOrigin()
  const place = { folder: workspace.newFolder(), readyUrl: `${baseUrl}/ready` }
  await workspace.launch([main, baseUrl, issuer, 'postern'], place)

  const auth = clientCredentials({
    authority: issuer,
    clientId: job.clientId,
    clientSecret: job.clientSecret,
  })
  const client = createClient({ baseUrl, auth })
  const headers = { authorization: `Bearer ${(await auth.token()).accessToken}` }

  const sides = [
    rateOf('postern', async () => {
      const result = await client.get<Product>('/products/7')
      return result.ok ? result.body : undefined
    }),
    rateOf(
      'fetch',
      async () => (await fetch(`${baseUrl}/products/7`, { headers })).json() as Promise<Product>,
    ),
  ]
  const [postern, value] = await interleave(sides, effort)
  const peer = { name: 'fetch', value }
  return [{ work: 'calls through createClient', unit: 'a second', postern, peer, target: { timesPeer: 0.9 } }]
}
