import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'

const opensOwnApi = (scope: string) => scope === 'IdentityServerApi' || scope.startsWith('postern.')

export function* clientRegistrationProblems({ clientRegistration }: Draft<Settings>): Iterable<Problem> {
  if (!clientRegistration) return
  const { metadataDocuments, dynamic = 'closed', allowedScopes } = clientRegistration
  const path = ['clientRegistration', 'allowedScopes']
  if ((metadataDocuments || dynamic !== 'closed') && allowedScopes?.length === 0)
    yield at(path, 'without a scope, these clients can do nothing. List the scopes that they may ask for')
  for (const [index, scope] of itemsOf(allowedScopes)) {
    if (opensOwnApi(scope))
      yield at(
        [...path, index],
        `${quote(scope)} opens the server's own APIs, so only your own clients can have it`,
      )
  }
}
