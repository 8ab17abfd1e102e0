import { z } from 'zod'
import { secretSchema } from './secret.js'
import { exactName, flag, listOf, properties, scopeName, signingAlgorithm, text } from './values.js'

const resource = {
  /** People see this name for the scope or the API. */
  displayName: text.optional(),
  /** Explains the scope or the API to people. The consent page shows a scope's description. */
  description: text.optional(),
  /** With `false`, the scope or the API is treated as if it did not exist. */
  enabled: flag.default(true),
  /** With `false`, the discovery document does not list the scope, or this entry's `userClaims`. */
  showInDiscoveryDocument: flag.default(true),
  /** The user's claims of these types are released with the scope, or in the API's access tokens. */
  userClaims: listOf(exactName),
  /** Holds your own notes, which the server does not read. */
  properties,
}

const scope = {
  /** Clients ask for the scope by this name. Identity resources and API scopes share one set of names. */
  name: scopeName,
  ...resource,
  /** The user cannot untick this scope on the consent page. */
  required: flag.default(false),
  /** The consent page shows this scope in bold. */
  emphasize: flag.default(false),
}

export const identityResourceSchema = z.strictObject(scope)

export const apiScopeSchema = z.strictObject({
  ...scope,
  /** A client's own token, which has no user, gains these roles with the scope. */
  roles: listOf(exactName),
  // It is stored only where it is on, because a node of an earlier release refuses a scope that has this key.
  /**
   * Lets a request add a value of up to 256 characters to the scope, as in `transaction:123`. The value is
   * printable ASCII, without quotes or backslashes. The user consents to each value separately, and a refresh or an
   * exchange cannot change it. A scope that is defined under the whole name keeps its own rules, even while it is
   * disabled, and nothing below it, such as `transaction:all:1`, counts as a value. If you remove this key, existing
   * grants and API keys lose their values until you set it again.
   */
  parameterized: flag.optional().overwrite((isOn) => isOn || undefined),
})

export const apiResourceSchema = z.strictObject({
  /** This name is the audience of the API's tokens, and its id when it authenticates. */
  name: exactName.max(200),
  ...resource,
  /** These scopes belong to the API. Each must be defined or built in. */
  scopes: listOf(scopeName),
  /** The API authenticates with one of these secrets, for example to introspect a token. */
  apiSecrets: listOf(secretSchema),
  /** The API's access tokens are signed with one of these algorithms. An empty list allows any. */
  allowedAccessTokenSigningAlgorithms: listOf(signingAlgorithm),
})

export type IdentityResource = z.output<typeof identityResourceSchema>
export type ApiScope = z.output<typeof apiScopeSchema>
export type ApiResource = z.output<typeof apiResourceSchema>
