import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { issueRefreshToken } from '../contenders/issued-tokens.js'
import { tokenRequest } from '../contenders/job.js'
import { installOidcProvider } from '../contenders/peers.js'
import { app, installPostern, usersNumbering } from '../contenders/postern.js'
import { tokenLoad } from '../contenders/token-load.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'
import { usualConnections, wrk } from '../harness/wrk.js'

const body = 'grant_type=refresh_token&refresh_token='

/** Each refresh spends a one-time token for an RS256 JWT and a successor. postern's commits reach the disk. */
export const refresh: Comparison = async (workspace, effort) => {
  async function rotating(issuer: string, newToken: () => Promise<string>): Promise<Measure> {
    const checked = await tokenLoad(issuer, 'RS256', { ...tokenRequest, body: body + (await newToken()) })
    const tokenFile = join(workspace.newFolder(), 'tokens.txt')
    return async (seconds) => {
      // The tokens under way when a round ends are lost, and wrk builds a request or two that it never sends.
      const tokens = await Promise.all(Array.from({ length: usualConnections + 8 }, newToken))
      writeFileSync(tokenFile, tokens.join('\n'))
      return wrk({ ...checked, body, tokenFile, tokenUse: 'refresh' }, seconds)
    }
  }

  const ours = await installPostern(workspace, 'RS256', { clients: [app], users: usersNumbering(1) })
  const theirs = await installOidcProvider(workspace, 'RS256')
  await Promise.all([ours.start(), theirs.start()])
  const [postern, value] = await interleave(
    [
      await rotating(ours.issuer, () => issueRefreshToken(ours.issuer)),
      await rotating(theirs.issuer, async () => (await fetch(`${theirs.issuer}/new-refresh-token`)).text()),
    ],
    effort,
  )
  const work = 'refresh with rotation, durable'
  return [
    { work, unit: 'a second', postern, peer: { name: 'oidc-provider', value }, target: { timesPeer: 1 } },
  ]
}
