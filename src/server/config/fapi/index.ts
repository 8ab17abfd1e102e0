// The FAPI 2.0 Security Profile has a file here for each of its sections. Most of its rules are ordinary settings,
// which defaults.ts fills in and this file refuses to see contradicted. The endpoints call the rest by name.

import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, under } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import type { Settings } from '../schema/settings.js'
import { authorizationProblems, serverAuthorizationFaults } from './authorization.js'
import { apiProblems, cryptographyProblems, refusesFapiTokens } from './cryptography.js'
import { discoveryFaults, generalProblems, outsideTheProfile } from './general.js'
import { clientNetworkProblems, serverNetworkFaults } from './network.js'
import { isFapi } from './requirement.js'

/** Finds what contradicts the profile in one client. Paths are relative to the client. */
export const fapiClientProblems = (client: Draft<Client>): Problem[] =>
  isFapi(client)
    ? [clientNetworkProblems, generalProblems, authorizationProblems, cryptographyProblems].flatMap(
        (rule) => [...rule(client)],
      )
    : []

/** Finds the server's settings that keep this client from the profile. They are reported where it asks for it. */
export const fapiServerProblems = (settings: Draft<Settings>, client: Draft<Client>): Problem[] =>
  isFapi(client)
    ? [serverNetworkFaults, discoveryFaults, serverAuthorizationFaults].flatMap((rule) =>
        Array.from(rule(settings, client), (fault) => at(['securityProfile'], fault)),
      )
    : []

/** Finds the hand-offs of any client that lead to a client of the profile. */
export function* handoffTargetProblems({ handoff }: Draft<Client>, fapiIds: ReadonlySet<string | undefined>) {
  const message = `has securityProfile fapi2, and ${outsideTheProfile('a hand-off')}. Remove this target`
  for (const [index, { clientId }] of itemsOf(handoff?.targets))
    if (clientId && fapiIds.has(clientId)) yield at(['handoff', 'targets', index, 'clientId'], message)
}

/** Finds what contradicts the profile between a config's clients and the rest of it. */
export function* fapiProblems(settings: Draft<Settings>): Iterable<Problem> {
  const fapiIds = new Set(settings.clients?.filter(isFapi).map((client) => client?.clientId))
  if (fapiIds.size === 0) return
  const apis = itemsOf(settings.apiResources).flatMap(([, api]) => (refusesFapiTokens(api) ? api : []))
  for (const [index, client] of itemsOf(settings.clients)) {
    // Disabling a client must stay possible, because it is the way out of such a conflict.
    const conflicts =
      client.enabled === false ? [] : [...fapiServerProblems(settings, client), ...apiProblems(client, apis)]
    yield* under(['clients', index], [...conflicts, ...handoffTargetProblems(client, fapiIds)])
  }
}
