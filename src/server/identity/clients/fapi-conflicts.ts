import { apiProblems, refusesFapiTokens } from '../../config/fapi/cryptography.js'
import { fapiServerProblems } from '../../config/fapi/index.js'
import { formatProblem, quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import type { ApiResource } from '../../config/schema/resources.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Records } from '../../store/index.js'

/** No client asks more of the server than one that signs users in. */
const mostDemanding = { securityProfile: 'fapi2', allowedGrantTypes: ['authorization_code'] } as const

/**
 * Finds the enabled clients, stored ones included, that these settings or APIs keep from FAPI 2.0. Checking a config
 * cannot, because it does not read the database. No client is read unless there is something that could conflict.
 */
export async function* fapiConflicts(
  settings: Settings,
  { clients }: Pick<Records, 'clients'>,
  allApis: Iterable<ApiResource>,
): AsyncIterable<string> {
  const apis = [...allApis].filter(refusesFapiTokens)
  if (apis.length === 0 && fapiServerProblems(settings, mostDemanding).length === 0) return

  const conflictsOf = (client: Client) =>
    [...fapiServerProblems(settings, client), ...apiProblems(client, apis)].map(
      (problem) => `client ${quote(client.clientId)}  ${formatProblem(problem)}`,
    )
  for (const client of settings.clients) if (client.enabled) yield* conflictsOf(client)
  for (const clientId of await clients.idsWithTrait('securityProfile', 'fapi2')) {
    const { client } = (await clients.find(clientId)) ?? {}
    if (client) yield* conflictsOf(client)
  }
}
