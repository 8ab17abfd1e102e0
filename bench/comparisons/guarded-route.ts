import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { issuedTokens } from '../contenders/issued-tokens.js'
import type { Protection } from '../contenders/product-api-main.js'
import { BenchError } from '../harness/bench-error.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'
import { wrk } from '../harness/wrk.js'

const main = fileURLToPath(new URL('../contenders/product-api-main.js', import.meta.url))

/**
 * One Express route under two protections, each in a process of its own and sent the same tokens in turn.
 * Ours follows live revocation.
 */
function routeBehind(work: string, ours: Protection, theirs: Protection, timesPeer: number): Comparison {
  return async (workspace, effort) => {
    const { issuer, tokens } = await issuedTokens(workspace)
    const tokenFile = join(workspace.newFolder(), 'tokens.txt')
    writeFileSync(tokenFile, tokens.join('\n'))

    async function enter(protection: Protection): Promise<Measure> {
      const origin = await workspace.newOrigin()
      const place = { folder: workspace.newFolder(), readyUrl: `${origin}/ready` }
      await workspace.launch([main, origin, issuer, protection], place)
      const url = `${origin}/products/7`
      if (protection !== 'unguarded' && (await fetch(url)).ok) {
        throw new BenchError(`${protection} let in a caller with no token`)
      }
      return (seconds) => wrk({ url, method: 'GET', headers: {}, tokenFile, expected: 'Lantern' }, seconds)
    }

    const [postern, value] = await interleave([await enter(ours), await enter(theirs)], effort)
    return [{ work, unit: 'a second', postern, peer: { name: theirs, value }, target: { timesPeer } }]
  }
}

export const guardedRoute = routeBehind('Express route, 1,000 tokens in turn', 'postern', 'unguarded', 0.85)

export const unseenTokens = routeBehind(
  'Express route, tokens never seen',
  'postern, forgetful',
  'express-oauth2-jwt-bearer',
  1,
)
