import { quote } from '../../server/config/problems/problem.js'
import { type ProviderSettings, providerTypes } from '../../server/config/schema/providers.js'
import type { LoginId } from '../../server/store/repositories/logins.js'
import type { Place } from '../core/findings.js'
import { isGuid } from '../tables/core/columns.js'
import type { Context } from './context.js'

const personalTenant = '9188040d-6c67-4c5b-b112-36a304b66dad'

const idOf = ({ type, name = type }: ProviderSettings) => name.toLowerCase()

/** Maps an external login from ASP.NET to the provider and the key that a sign-in here looks up. */
export function loginIdFor({ settings, tally }: Context, place: Place, login: LoginId): LoginId {
  const scheme = login.provider.toLowerCase()
  const provider = providerFor(settings.providers, scheme)
  if (!provider) {
    const advice = 'Add one of that name to "providers", and import again'
    tally('note', place, `a login at ${quote(login.provider)} has no provider to work with yet. ${advice}`)
    return { provider: scheme, key: login.key }
  }

  const key = provider.type === 'entra' ? entraKey(provider, login.key) : login.key
  if (key === undefined) {
    const advice = 'Name a single tenant, or use a provider of type "oauth" or "oidc", and import again'
    tally(
      'note',
      place,
      `a login at ${quote(login.provider)} does not tell its tenant and object id. ${advice}`,
    )
  }
  return { provider: idOf(provider), key: key ?? login.key }
}

/** Finds the provider with this name, or else the only one of the matching type: "Microsoft" matches `entra`. */
function providerFor(providers: readonly ProviderSettings[], scheme: string): ProviderSettings | undefined {
  const named = providers.find((provider) => idOf(provider) === scheme)
  if (named) return named
  const ofType = providers.filter(({ type }) => providerTypes[type].label?.toLowerCase() === scheme)
  return ofType.length === 1 ? ofType[0] : undefined
}

/** Our key is `tid.oid`. ASP.NET stored Graph's id: the object id, or its last 16 digits for a personal account. */
function entraKey({ tenants = [] }: ProviderSettings, graphId: string): string | undefined {
  const id = graphId.toLowerCase()
  if (/^[\da-f]{16}$/.test(id)) return `${personalTenant}.00000000-0000-0000-${id.slice(0, 4)}-${id.slice(4)}`
  const [tenant = '', ...others] = [tenants].flat()
  return isGuid(id) && isGuid(tenant) && others.length === 0 ? `${tenant.toLowerCase()}.${id}` : undefined
}
