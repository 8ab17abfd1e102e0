import { z } from 'zod'
import { secretSchema } from './secret.js'
import { exactName, flag, listOf, properties, scopeName, signingAlgorithm, text } from './values.js'

const resource = {
  displayName: text.optional(),
  description: text.optional(),
  enabled: flag.default(true),
  showInDiscoveryDocument: flag.default(true),
  userClaims: listOf(exactName),
  properties,
}

const scope = { name: scopeName, ...resource, required: flag.default(false), emphasize: flag.default(false) }

export const identityResourceSchema = z.strictObject(scope)

export const apiScopeSchema = z.strictObject({
  ...scope,
  roles: listOf(exactName),
  // It is stored only where it is on, because a node of an earlier release refuses a scope that has this key.
  parameterized: flag.optional().overwrite((isOn) => isOn || undefined),
})

export const apiResourceSchema = z.strictObject({
  name: exactName.max(200),
  ...resource,
  scopes: listOf(scopeName),
  apiSecrets: listOf(secretSchema),
  allowedAccessTokenSigningAlgorithms: listOf(signingAlgorithm),
})

export type IdentityResource = z.output<typeof identityResourceSchema>
export type ApiScope = z.output<typeof apiScopeSchema>
export type ApiResource = z.output<typeof apiResourceSchema>
