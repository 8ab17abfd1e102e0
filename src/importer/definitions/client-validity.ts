import { quote } from '../../server/config/problems/problem.js'
import { redirectGrants } from '../../server/config/schema/grant-types.js'
import type { Field } from './field.js'

const deviceGrant = 'urn:ietf:params:oauth:grant-type:device_code'
const refusedScheme = /^(?:javascript|file|data|mailto|ftp|blob|about|ssh|tel|view-source|wss?):/i

const invalid = (field: Field, why: string) =>
  field.refuse(`${why}, so IdentityServer4 treats this client as invalid too`)

const listed = (list: Field) => list.children().filter((item) => !item.isBlank)

/** IdentityServer4 treats a client that breaks these rules as unknown. Repairing it would enable a dead client. */
export function requireValidAtSource(client: Field): void {
  const grants = listed(client.get('AllowedGrantTypes')).map((grant) => grant.requiredText())
  requireValidGrants(client.get('AllowedGrantTypes'), grants)
  requireValidLifetimes(client, grants)
  requireValidUris(client, grants)

  const secrets = client.get('ClientSecrets')
  const needsSecret = client.get('RequireClientSecret').flag() ?? true
  if (needsSecret && !listed(secrets).length && grants.some((grant) => grant !== 'implicit')) {
    invalid(secrets, 'lists no secret, though one is required')
  }
}

function requireValidGrants(field: Field, grants: readonly string[]): void {
  if (grants.length === 0) invalid(field, 'lists no grant type')
  for (const [index, grant] of grants.entries()) {
    if (grant.includes(' ')) invalid(field, `${quote(grant)} holds a space`)
    if (grants.indexOf(grant) !== index) invalid(field, `lists ${quote(grant)} twice`)
  }
  const inBrowser = redirectGrants.filter((grant) => grants.includes(grant))
  if (inBrowser.length > 1) invalid(field, `lists both ${inBrowser.join(' and ')}`)
}

function requireValidLifetimes(client: Field, grants: readonly string[]): void {
  const least = {
    AccessTokenLifetime: 1,
    IdentityTokenLifetime: 1,
    AbsoluteRefreshTokenLifetime: 0,
    SlidingRefreshTokenLifetime: 0,
    ...(grants.includes(deviceGrant) && { DeviceCodeLifetime: 1 }),
  }
  for (const [name, seconds] of Object.entries(least)) {
    const field = client.get(name)
    if ((field.wholeNumber() ?? seconds) < seconds) invalid(field, `is less than ${seconds}`)
  }
}

function requireValidUris(client: Field, grants: readonly string[]): void {
  const redirects = client.get('RedirectUris')
  const inBrowser = redirectGrants.find((grant) => grants.includes(grant))
  if (inBrowser && !listed(redirects).length) invalid(redirects, `lists no redirect URI for ${inBrowser}`)

  for (const uri of [...listed(redirects), ...listed(client.get('PostLogoutRedirectUris'))]) {
    if (refusedScheme.test(uri.requiredText())) invalid(uri, 'has a scheme that is not safe to redirect to')
  }
  for (const origin of listed(client.get('AllowedCorsOrigins'))) {
    const isOrigin = /^[^:/]+:\/\/[^/]+$/.test(origin.requiredText())
    if (!isOrigin) invalid(origin, 'is not an origin without a path or a final "/"')
  }
}
