import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import { isPublic } from '../schema/grant-types.js'

export function* handoffProblems(client: Draft<Client>): Iterable<Problem> {
  const { handoff } = client
  if (!handoff) return
  if (isPublic(client)) {
    yield at(['handoff'], 'is only for a client that proves itself. Anyone can claim to be a public client')
  }
  if (client.organizationId !== undefined)
    yield at(
      ['handoff'],
      'can sign any user in to any of their organizations, so it cannot go with organizationId',
    )
  const seen = new Set<string>()
  for (const [index, { clientId }] of itemsOf(handoff.targets)) {
    if (clientId === undefined) continue
    if (seen.has(clientId)) yield at(['handoff', 'targets', index, 'clientId'], 'is listed twice. Keep one')
    seen.add(clientId)
  }
}
