import { OAuthError } from '../core/oauth-error.js'
import type { RedirectSource } from '../identity/sources/source.js'
import type { PathParams } from './route.js'
import type { Needs } from './services.js'

/** The `exists` of a route with `{provider}` in its path. A host app keeps paths such as its own `/signin-oidc`. */
export const providerExists =
  ({ providers }: Needs<'providers'>) =>
  async ({ provider = '' }: PathParams): Promise<boolean> =>
    (await providers.find(provider)) !== undefined

/** Returns the provider that a request's path names. */
export async function providerIn(
  { providers }: Needs<'providers'>,
  { pathParams: { provider = '' } }: { readonly pathParams: PathParams },
): Promise<RedirectSource> {
  const found = await providers.find(provider)
  if (!found) throw new OAuthError('not_found', 'there is no such provider', { status: 404 })
  return found
}
