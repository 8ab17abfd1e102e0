import { type Draft, itemsOf } from '../problems/draft.js'
import { didYouMean } from '../problems/nearest.js'
import { at, type Problem, quote } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'
import { duplicates, namesIn } from './duplicates.js'

const builtInScopes = [
  ...['openid', 'profile', 'email', 'phone', 'address', 'offline_access'],
  ...['IdentityServerApi', 'postern.admin', 'postern.users.read'],
]

export function* resourceProblems(settings: Draft<Settings>): Iterable<Problem> {
  const { identityResources, apiScopes, apiResources } = settings
  // Clients request both kinds through `scope`, so their names must not collide.
  const scopes = [
    ...namesIn('identityResources', identityResources, 'name'),
    ...namesIn('apiScopes', apiScopes, 'name'),
  ]
  yield* duplicates(scopes)
  yield* duplicates(namesIn('apiResources', apiResources, 'name'))

  for (const { name, path } of scopes) {
    if (name === 'offline_access') {
      yield at(path, '"offline_access" cannot be redefined. Remove it, and set allowOfflineAccess on clients')
    }
    if (name === 'openid' && path[0] === 'apiScopes') {
      yield at(path, '"openid" asks for an identity, not for an API. Move it to identityResources')
    }
  }

  if (!identityResources || !apiScopes) return
  const defined = [...scopes.map(({ name }) => name), ...builtInScopes]
  for (const [index, resource] of itemsOf(apiResources)) {
    for (const [place, scope] of itemsOf(resource.scopes)) {
      if (defined.includes(scope)) continue
      const advice = didYouMean(scope, defined) ?? 'Add it to apiScopes'
      yield at(['apiResources', index, 'scopes', place], `scope ${quote(scope)} is not defined. ${advice}`)
    }
  }
}
