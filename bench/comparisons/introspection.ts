import { formPostBy, job } from '../contenders/job.js'
import { installOidcProvider } from '../contenders/peers.js'
import { installPostern, service } from '../contenders/postern.js'
import { endpointsOf, tokensFrom } from '../contenders/token-load.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave, type Measure } from '../harness/rounds.js'
import { wrk } from '../harness/wrk.js'

async function askingAbout({
  issuer,
  start,
}: {
  issuer: string
  start(): Promise<unknown>
}): Promise<Measure> {
  await start()
  const { token_endpoint, introspection_endpoint: url } = await endpointsOf(issuer)
  const { access_token } = await tokensFrom(token_endpoint)
  const load = {
    ...formPostBy(job.audience, job.apiSecret),
    url,
    body: `token=${access_token}`,
    expected: '"active":true',
  }
  return (seconds) => wrk(load, seconds)
}

/** An API asks about a reference token, which postern reads from its database each time. */
export const introspection: Comparison = async (workspace, effort) => {
  const clients = [{ ...service, accessTokenType: 'reference' }]
  const [postern, value] = await interleave(
    [
      await askingAbout(await installPostern(workspace, 'RS256', { clients })),
      await askingAbout(await installOidcProvider(workspace, 'RS256', 'opaque')),
    ],
    effort,
  )
  const work = 'introspection of a reference token'
  return [
    { work, unit: 'a second', postern, peer: { name: 'oidc-provider', value }, target: { timesPeer: 2 } },
  ]
}
