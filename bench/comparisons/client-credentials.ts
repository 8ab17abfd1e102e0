import type { Algorithm } from '../contenders/job.js'
import { installOidcProvider, installSigningOnly } from '../contenders/peers.js'
import { installPostern } from '../contenders/postern.js'
import { tokenLoad } from '../contenders/token-load.js'
import type { Comparison } from '../harness/comparison.js'
import { interleave } from '../harness/rounds.js'
import type { Running } from '../harness/workspace.js'
import { wrk } from '../harness/wrk.js'

/** JWTs a second by client credentials, and the memory that this load takes. The targets are ratios to each peer. */
export const clientCredentials =
  (algorithm: Algorithm, targets: { readonly provider: number; readonly signingOnly: number }): Comparison =>
  async (workspace, effort) => {
    async function enter({ issuer, start }: { issuer: string; start(): Promise<Running> }) {
      const { peakMegabytes } = await start()
      const load = await tokenLoad(issuer, algorithm)
      return { peakMegabytes, measure: (seconds: number) => wrk(load, seconds) }
    }
    const postern = await enter(await installPostern(workspace, algorithm))
    const provider = await enter(await installOidcProvider(workspace, algorithm))
    const signingOnly = await enter(await installSigningOnly(workspace, algorithm))
    const [ours, providers, ceiling] = await interleave(
      [postern.measure, provider.measure, signingOnly.measure],
      effort,
    )

    const rate = { work: `client-credentials JWTs, ${algorithm}`, unit: 'a second', postern: ours }
    return [
      { ...rate, peer: { name: 'oidc-provider', value: providers }, target: { timesPeer: targets.provider } },
      { ...rate, peer: { name: 'signing only', value: ceiling }, target: { timesPeer: targets.signingOnly } },
      {
        work: `peak resident memory, ${algorithm} load`,
        unit: 'MB',
        postern: postern.peakMegabytes(),
        peer: { name: 'oidc-provider', value: provider.peakMegabytes() },
        target: { under: 130 },
      },
    ]
  }
