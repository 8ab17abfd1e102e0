import { z } from 'zod'
import { roleSchema } from '../../../config/schema/accounts.js'
import { clientSchema } from '../../../config/schema/client.js'
import {
  apiResourceSchema,
  apiScopeSchema,
  identityResourceSchema,
} from '../../../config/schema/resources.js'
import { secretSchema } from '../../../config/schema/secret.js'
import { OAuthError } from '../../../core/oauth-error.js'
import { definitionWarnings } from '../../../identity/roles/spelling.js'
import type { DefinitionKind } from '../../../store/engine/tables.js'
import { addClient } from '../operations/clients.js'
import { addDefinition, findDefinition, nouns, removeDefinition } from '../operations/definitions.js'
import { rotationSchema } from '../operations/secrets.js'
import {
  addSecret,
  hasSecrets,
  type KindWithSecrets,
  patchDefinition,
  removeSecret,
  replaceDefinition,
  rotateSecret,
  searchDefinitions,
  shownDefinition,
} from '../operations/shown-definitions.js'
import { type Operation, type OperationContext, operation } from './operation.js'
import { named, pageWith, revision, searching, texts, time, warnings } from './shapes.js'

const secretSummaries = z.array(
  named(
    'SecretSummary',
    z.object({
      type: z.enum(['secret', 'jwk', 'certificate', 'thumbprint', 'subjectName', 'federated']),
      federated: z
        .object({
          issuer: z.string(),
          subject: z.union([z.string(), texts]),
          audience: z.string().optional(),
          claims: z.record(z.string(), z.json()).optional(),
          maxLifetime: z.int().optional(),
          singleUse: z.boolean().optional(),
          jwksUri: z.string().optional(),
        })
        .optional()
        .describe('Whom a federated secret trusts'),
      description: z.string().optional(),
      expiration: time.optional(),
      expired: z.boolean().optional().describe('Present if it no longer works'),
    }),
  ),
)

const shownOnce = z.string().describe('Shown here and never again')
const newSecret = named('NewSecret', secretSchema)

interface Collection<Kind = DefinitionKind> {
  readonly kind: Kind
  readonly path: `/${Lowercase<string>}`
  /** The name of the schema in the OpenAPI document. */
  readonly title: string
  /** The schema that the config file uses for one entry. */
  readonly schema: z.ZodObject
  /** The schemas of the fields that look different in a response than in a request. */
  readonly shownAs?: z.ZodRawShape
}

const collections: readonly Collection[] = [
  {
    kind: 'clients',
    path: '/clients',
    title: 'Client',
    schema: clientSchema.omit({ pairWiseSubjectSalt: true }),
    shownAs: {
      clientSecrets: secretSummaries,
      allowedGrantTypes: texts,
      claims: z.record(z.string(), z.json()),
      accessTokenType: z.enum(['jwt', 'reference']),
      userCodeType: z.enum(['numeric', 'letters']),
      refreshTokenUsage: z.enum(['reUse', 'oneTimeOnly']),
      refreshTokenExpiration: z.enum(['sliding', 'absolute']),
    },
  },
  { kind: 'roles', path: '/roles', title: 'Role', schema: roleSchema },
  { kind: 'apiScopes', path: '/api-scopes', title: 'ApiScope', schema: apiScopeSchema },
  {
    kind: 'identityResources',
    path: '/identity-resources',
    title: 'IdentityResource',
    schema: identityResourceSchema,
  },
  {
    kind: 'apiResources',
    path: '/api-resources',
    title: 'ApiResource',
    schema: apiResourceSchema,
    shownAs: { apiSecrets: secretSummaries },
  },
]

const targetOf = <Kind>(kind: Kind, { path, revision }: OperationContext<'name'>) => ({
  kind,
  name: path.name,
  revision,
})

async function withWarnings({ services }: Pick<OperationContext, 'services'>, saved: object) {
  return { ...saved, ...(await definitionWarnings(services, saved)) }
}

/** The schema of a PATCH body. Every field is optional and has no default, because an omitted field stays as it is. */
function patchOf({ shape }: z.ZodObject) {
  const fields = Object.entries(shape).map(([name, field]) => {
    const bare = field instanceof z.ZodDefault ? field.unwrap() : field
    return [name, z.nullish(bare)]
  })
  return z.strictObject(Object.fromEntries(fields))
}

function entryOperations({ kind, path, title, schema, shownAs = {} }: Collection): Operation[] {
  const noun = nouns[kind]
  const origin = {
    source: z.enum(['built-in', 'config', 'database']),
    revision,
    ...((kind === 'roles' || kind === 'apiScopes') && { warnings }),
  }
  const shown = named(title, schema.extend({ ...shownAs, ...origin }))
  // A caller may send back what it read, so the read-only fields are accepted too.
  const readOnly = Object.entries<z.core.$ZodType>({ ...shownAs, ...origin })
    .filter(([name, field]) => name in origin || field === secretSummaries)
    .map(([name, field]) => [name, z.optional(field).meta({ readOnly: true })])
  const editable = schema.extend(Object.fromEntries(readOnly))

  const operations = [
    operation('GET', path, {
      id: `list${title}s`,
      policy: 'readDefinitions',
      summary: `List the ${noun}s, by name`,
      query: searching,
      response: pageWith(shown),
      handle: ({ services, query }) => searchDefinitions(services, kind, query),
    }),

    operation('POST', path, {
      id: `add${title}`,
      policy: 'changeDefinitions',
      summary: `Add one ${noun}, written as in the config file`,
      body: named(`New${title}`, schema),
      status: 201,
      response:
        kind === 'clients' ? named('AddedClient', shown.extend({ secret: shownOnce.optional() })) : shown,
      async handle({ services, document }) {
        if (kind !== 'clients')
          return withWarnings(
            { services },
            shownDefinition(services, await addDefinition(services, kind, document())),
          )
        const { client, secret } = await addClient(services, document())
        return { ...client, secret }
      },
    }),

    operation('GET', `${path}/{name}`, {
      id: `get${title}`,
      policy: 'readDefinitions',
      summary: `Read one ${noun}`,
      response: shown,
      handle: async ({ services, path }) =>
        shownDefinition(services, await findDefinition(services, kind, path.name)),
    }),

    operation('PUT', `${path}/{name}`, {
      id: `replace${title}`,
      policy: 'changeDefinitions',
      summary: `Replace one ${noun}. What is left out goes back to its default, but any secrets stay`,
      ifMatch: 'required',
      body: named(`${title}Replacement`, editable),
      response: shown,
      handle: async (context) =>
        withWarnings(
          context,
          await replaceDefinition(context.services, targetOf(kind, context), context.document()),
        ),
    }),

    operation('PATCH', `${path}/{name}`, {
      id: `edit${title}`,
      policy: 'changeDefinitions',
      summary: 'Replace the fields that are named. Null takes one back to its default',
      ifMatch: 'required',
      body: named(`${title}Edit`, patchOf(editable)),
      response: shown,
      handle: async (context) =>
        withWarnings(
          context,
          await patchDefinition(context.services, targetOf(kind, context), context.document()),
        ),
    }),

    operation('DELETE', `${path}/{name}`, {
      id: `remove${title}`,
      policy: 'changeDefinitions',
      summary: `Remove one ${noun}`,
      ifMatch: 'optional',
      handle: (context) => removeDefinition(context.services, targetOf(kind, context)),
    }),
  ]
  return hasSecrets(kind)
    ? [...operations, ...secretOperations({ kind, path, title, schema: shown })]
    : operations
}

const secretOperations = ({ kind, path, title, schema: shown }: Collection<KindWithSecrets>): Operation[] => [
  operation('POST', `${path}/{name}/rotate-secret`, {
    id: `rotate${title}Secret`,
    policy: 'changeDefinitions',
    summary: 'Make a new shared secret, and end the older ones after an overlap',
    ifMatch: 'optional',
    body: rotationSchema,
    response: named(`Rotated${title}`, shown.extend({ secret: shownOnce })),
    async handle(context) {
      const { definition, secret } = await rotateSecret(
        context.services,
        targetOf(kind, context),
        context.body().overlap,
      )
      return { ...definition, secret }
    },
  }),

  operation('POST', `${path}/{name}/secrets`, {
    id: `add${title}Secret`,
    policy: 'changeDefinitions',
    summary: 'Add a key, a certificate, or a secret that was made elsewhere',
    ifMatch: 'optional',
    body: newSecret,
    response: shown,
    handle: (context) => addSecret(context.services, targetOf(kind, context), context.body()),
  }),

  operation('DELETE', `${path}/{name}/secrets/{place}`, {
    id: `remove${title}Secret`,
    policy: 'changeDefinitions',
    summary: 'Remove a secret by its place in the list, from 0',
    ifMatch: 'required',
    response: shown,
    async handle({ services, path: { name, place }, revision }) {
      if (revision === undefined)
        throw new OAuthError('invalid_request', 'places shift, so If-Match must be an ETag', { status: 428 })
      return removeSecret(services, { kind, name, revision }, /^\d+$/.test(place) ? Number(place) : -1)
    },
  }),
]

export const definitionOperations = collections.flatMap(entryOperations)
