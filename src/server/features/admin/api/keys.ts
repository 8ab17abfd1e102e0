import { z } from 'zod'
import { formatPath } from '../../../config/problems/problem.js'
import { signingAlgorithm } from '../../../config/schema/values.js'
import type { Fault } from '../../../core/invalid-input.js'
import {
  createApiKey,
  findApiKey,
  revokeApiKey,
  rotateApiKey,
  searchApiKeys,
} from '../operations/api-keys.js'
import { pageOf } from '../operations/paging.js'
import { listSigningKeys, rotateSigningKeys } from '../operations/signing-keys.js'
import { operation } from './operation.js'
import { named, pageWith, searching, texts, time } from './shapes.js'

const apiKey = named(
  'ApiKey',
  z.object({
    id: z.string(),
    name: z.string(),
    state: z.enum(['active', 'replaced', 'expired', 'revoked', 'orphaned']),
    cause: z
      .enum([
        'owner-gone',
        'owner-disabled',
        'owner-revoked',
        'scopes-gone',
        'organization-gone',
        'organization-disabled',
      ])
      .optional()
      .describe('Why it is orphaned'),
    scopes: texts,
    unusableScopes: texts.optional().describe('Those that no API takes any more, or that its owner has lost'),
    owner: z.object({ kind: z.enum(['user', 'client']), id: z.string() }).nullable(),
    organizationId: z.string().optional().describe('The organization that the key itself belongs to'),
    createdAt: time,
    expiresAt: time,
    lastUsedAt: time.nullable(),
    replacedBy: z.string().nullable(),
  }),
)

const issuedApiKey = named(
  'IssuedApiKey',
  apiKey.extend({ key: z.string().describe('Shown here and never again') }),
)

const seconds = (meaning: string) => z.number().optional().describe(`In seconds. ${meaning}`)

const newApiKey = z.strictObject({
  name: z.string(),
  scopes: texts.max(500),
  owner: z.string().optional().describe('A client or a user. "client:" or "user:" before it settles which'),
  organizationId: z
    .string()
    .optional()
    .describe('The organization that the key belongs to, in place of an owner'),
  lifetime: seconds('Default: 90 days'),
})

/**
 * Maps a fault's field to the request's. The key rules use the CLI's option names, and name a refused scope
 * by its value.
 */
function apiKeyField({ field, code }: Fault, { scopes }: { scopes?: unknown }): string {
  if (code === 'UnknownScope' || code === 'ScopeNotAllowed')
    return formatPath(['scopes', [scopes].flat().indexOf(field)])
  return { expires: 'lifetime', scope: 'scopes', organization: 'organizationId' }[field] ?? field
}

export const apiKeyOperations = [
  operation('GET', '/api-keys', {
    id: 'listApiKeys',
    policy: 'readApiKeys',
    summary: 'List the API keys, oldest first',
    query: searching,
    response: pageWith(apiKey),
    handle: ({ services, query }) => searchApiKeys(services, query),
  }),

  operation('POST', '/api-keys', {
    id: 'createApiKey',
    policy: 'changeApiKeys',
    summary: 'Issue an API key',
    body: named('NewApiKey', newApiKey),
    status: 201,
    response: issuedApiKey,
    fieldOf: apiKeyField,
    handle: ({ services, body }) => createApiKey(services, body()),
  }),

  operation('GET', '/api-keys/{id}', {
    id: 'getApiKey',
    policy: 'readApiKeys',
    summary: 'Read an API key',
    response: apiKey,
    handle: ({ services, path }) => findApiKey(services, path.id),
  }),

  operation('POST', '/api-keys/{id}/rotate', {
    id: 'rotateApiKey',
    policy: 'changeApiKeys',
    summary: 'Issue a key on the same terms, and end this one after an overlap',
    body: z.strictObject({
      overlap: seconds('Default: a day'),
      lifetime: seconds("Default: as long as the old key's"),
    }),
    status: 201,
    response: issuedApiKey,
    fieldOf: apiKeyField,
    handle: ({ services, path, body }) => rotateApiKey(services, path.id, body()),
  }),

  operation('DELETE', '/api-keys/{id}', {
    id: 'revokeApiKey',
    policy: 'changeApiKeys',
    summary: 'Revoke an API key',
    handle: ({ services, path }) => revokeApiKey(services, path.id),
  }),
]

const signingKeys = pageWith(
  named(
    'SigningKey',
    z.object({
      kid: z.string(),
      algorithm: signingAlgorithm,
      state: z.enum(['upcoming', 'signing', 'retired']),
      createdAt: time,
      signsFrom: time,
      publishedUntil: time.nullable(),
    }),
  ),
)

export const signingKeyOperations = [
  operation('GET', '/signing-keys', {
    id: 'listSigningKeys',
    policy: 'readSigningKeys',
    summary: 'List the published keys, in the order in which they sign',
    query: searching,
    response: signingKeys,
    handle: async ({ services, query }) =>
      pageOf(await listSigningKeys(services), query, {
        keyOf: ({ signsFrom, kid }) => signsFrom.toISOString() + kid,
        textsOf: ({ kid, algorithm, state }) => [kid, algorithm, state],
      }),
  }),

  operation('POST', '/signing-keys/rotate', {
    id: 'rotateSigningKeys',
    policy: 'rotateSigningKeys',
    summary: 'Make a new key for each algorithm in use',
    body: z.strictObject({
      now: z.boolean().default(false).describe('Sign with the new keys at once'),
      dropOld: z.boolean().default(false).describe('Also void all that the older keys signed'),
    }),
    status: 201,
    response: signingKeys,
    handle: async ({ services, body }) => ({ items: await rotateSigningKeys(services, body()) }),
  }),
]
