import { z } from 'zod'
import type { EventsHook } from '../../core/audit-event.js'
import type { LogDestination } from '../../core/log.js'
import { accountsSchema, roleSchema, seededUserSchema } from './accounts.js'
import { aspNetCookiesSchema } from './aspnet-cookies.js'
import { clientSchema } from './client.js'
import { clientRegistrationSchema } from './client-registration.js'
import { databaseOptionsSchema } from './database.js'
import { gatewaySchema } from './gateway.js'
import { type BeforeRegistrationHook, type ExtensionGrant, hook, type ProfileHook } from './hooks.js'
import { languagesSchema } from './languages.js'
import { mailSchema } from './mail.js'
import { meshSchema } from './mesh.js'
import { metricsSchema } from './metrics.js'
import {
  organizationOptionsSchema,
  organizationRoleSchema,
  seededOrganizationSchema,
} from './organizations.js'
import { outboundSchema } from './outbound.js'
import { brandingSchema, pagesSchema } from './pages.js'
import { providerSchema } from './providers.js'
import { apiResourceSchema, apiScopeSchema, identityResourceSchema } from './resources.js'
import { userStoreSchema } from './user-store.js'
import {
  exactName,
  flag,
  listOf,
  seconds,
  secretText,
  signingAlgorithm,
  text,
  webUrl,
  wholeNumber,
} from './values.js'
import { webhookSchema } from './webhooks.js'

const day = 86_400
const limit = (defaultValue: number) => wholeNumber(1).default(defaultValue)

export const configSchema = z.strictObject({
  issuer: webUrl,
  allowHttp: flag.default(false),
  listen: z.strictObject({ host: text.optional(), port: wholeNumber(0, 65_535).optional() }).prefault({}),
  tls: z.strictObject({ cert: text, key: text }).optional(),
  mutualTls: z
    .strictObject({
      ca: text.optional(),
      port: wholeNumber(1, 65_535).optional(),
      header: text
        .regex(/^[\w-]+$/, 'expected the name of a header')
        .toLowerCase()
        .optional(),
      origin: text
        .regex(/^https:\/\/[\w.:[\]-]+$/, 'expected an origin such as https://mtls.example.com')
        .optional(),
    })
    .optional(),
  trustProxy: listOf(text),
  database: secretText.default('./data/postern.db'),
  databaseOptions: databaseOptionsSchema.prefault({}),
  masterKey: secretText.optional(),

  signing: z
    .strictObject({
      algorithm: signingAlgorithm.default('RS256'),
      rotateAfter: seconds.default(90 * day),
      publishAhead: seconds.default(2 * day),
      keepRetired: wholeNumber(0).default(14 * day),
    })
    .prefault({}),
  tokens: z
    .strictObject({
      issuerName: exactName.max(200).optional(),
      scopeFormat: z.enum(['array', 'string']).default('array'),
      invalidClientStatus: wholeNumber(400, 401).default(401),
      emitStaticAudienceClaim: flag.default(false),
      clockTolerance: wholeNumber(0, 300).default(60),
      dpopNonces: flag.default(false),
    })
    .prefault({}),
  pushedAuthorization: z.strictObject({ advertise: flag.default(true) }).prefault({}),

  identityResources: listOf(identityResourceSchema),
  apiScopes: listOf(apiScopeSchema),
  apiResources: listOf(apiResourceSchema),
  clients: listOf(clientSchema),
  clientRegistration: clientRegistrationSchema.optional(),
  roles: listOf(roleSchema),
  users: listOf(seededUserSchema),
  accounts: accountsSchema.prefault({}),
  organizations: z.array(seededOrganizationSchema).optional(),
  organizationRoles: z.array(organizationRoleSchema).optional(),
  organizationOptions: organizationOptionsSchema.optional(),
  mail: mailSchema.prefault({}),
  providers: listOf(providerSchema),
  aspNetCookies: aspNetCookiesSchema.optional(),
  webhooks: listOf(webhookSchema),
  outbound: outboundSchema.prefault({}),
  branding: brandingSchema.prefault({}),
  languages: languagesSchema.default({}),
  gateway: gatewaySchema.optional(),
  mesh: meshSchema.prefault({}),
  metrics: metricsSchema.optional(),

  audit: z
    .strictObject({
      retention: seconds.default(365 * day),
      failuresPerMinute: limit(600),
      maxFailures: limit(50_000),
    })
    .prefault({}),
  limits: z
    .strictObject({
      body: limit(65_536),
      adminBody: limit(1_048_576),
      samlBody: limit(524_288),
      token: limit(16_384),
      state: limit(4096),
      nonce: limit(1024),
      scope: limit(4096),
      redirectUri: limit(2048),
      password: limit(1024),
      parameter: limit(1024),
      failedSignInsPerMinute: limit(60),
      waitingPasswordHashes: limit(100),
      anonymousWritesPerMinute: limit(300),
      allAnonymousWritesPerMinute: limit(6000),
    })
    .prefault({}),
  log: z
    .strictObject({
      level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
      destination: z
        .custom<LogDestination>((given) => typeof Object(given).write === 'function', 'expected a stream')
        .optional(),
    })
    .prefault({}),

  profile: hook<ProfileHook>().optional(),
  beforeRegistration: hook<BeforeRegistrationHook>().optional(),
  events: hook<EventsHook>().optional(),
  userStore: userStoreSchema.optional(),
  pages: pagesSchema.prefault({}),
  grants: z.record(text, hook<ExtensionGrant>()).default({}),
  clock: hook<() => number>().optional(),
})

/** The config as a user writes it. */
export type Config = z.input<typeof configSchema>

/** The config after validation, with defaults filled in and paths made absolute. */
export type Settings = z.output<typeof configSchema>
