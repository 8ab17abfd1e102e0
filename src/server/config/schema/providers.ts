import { z } from 'zod'
import { exactName, flag, listOf, scopeName, text, webUrl, wholeNumber } from './values.js'

/** The types of provider, each with the default label of its button. */
export const providerLabels = {
  google: 'Google',
  entra: 'Microsoft',
  github: 'GitHub',
  facebook: 'Facebook',
  discord: 'Discord',
  oidc: undefined,
  oauth: undefined,
}

export type ProviderType = keyof typeof providerLabels

/** Discord's ids are text, because they have more digits than a number can hold. */
const discordId = z.string().regex(/^\d{1,20}$/, "expected one of Discord's ids, which are all digits")

const guildRoleSchema = z.strictObject({
  guild: discordId,
  role: discordId.optional(),
  grants: z.array(exactName).min(1),
})

export const providerSchema = z.strictObject({
  type: z.enum(Object.keys(providerLabels) as ProviderType[]),
  name: text
    .regex(/^[A-Za-z][\w-]{0,63}$/, 'expected letters, digits, "_" and "-", a letter first')
    .optional(),
  label: text.optional(),
  clientId: text,
  clientSecret: text.optional(),
  scopes: listOf(scopeName),
  authorizationParams: z.record(text, text).default({}),
  claims: z.record(text, text).default({}),
  registration: z.enum(['open', 'closed']).optional(),
  trustEmail: flag.default(false),
  offlineAccess: flag.default(false),
  usePkce: flag.default(true),
  timeout: wholeNumber(1, 60).default(10),

  // rules/providers.ts says which types of provider accept which of these keys.
  authority: webUrl.optional(),
  endpoints: z
    .strictObject({
      authorization: webUrl.optional(),
      token: webUrl.optional(),
      userinfo: webUrl.optional(),
      api: webUrl.optional(),
      keys: webUrl.optional(),
    })
    .optional(),
  clientAuthentication: z.enum(['client_secret_basic', 'client_secret_post']).optional(),
  nativeClientIds: z.array(text).optional(),
  hostedDomains: z.array(text).min(1).optional(),
  tenants: z.union([text, z.array(text)], 'expected a tenant, or a list of them').optional(),
  apiVersion: text.regex(/^v\d+\.\d+$/, 'expected a version such as v23.0').optional(),
  guildRoles: z.array(guildRoleSchema).optional(),
  subjectField: text.optional(),
})

export type ProviderSettings = z.output<typeof providerSchema>
