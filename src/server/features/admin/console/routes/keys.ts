import { usesOrganizations } from '../../../../identity/organizations/enabled.js'
import {
  createApiKey,
  type NewApiKey,
  revokeApiKey,
  rotateApiKey,
  searchApiKeysByName,
} from '../../operations/api-keys.js'
import { AdminRefusal } from '../../operations/refusal.js'
import { listSigningKeys, rotateSigningKeys } from '../../operations/signing-keys.js'
import { overlapField } from '../pages/definition-fields.js'
import { secretPage } from '../pages/definitions.js'
import { day, field, linesOf } from '../pages/fields.js'
import { apiKeysPage, signingKeysPage } from '../pages/keys.js'
import { consolePath } from '../pages/paths.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { usernames } from './lookups.js'
import { runFormPage } from './run-form.js'

const apiKeys = consolePath('/api-keys')
const signingKeys = consolePath('/keys')

const showKey = (context: ConsoleContext, { name, key }: NewApiKey) =>
  context.show(secretPage({ title: `New API key: ${name}`, what: 'key', secret: key, next: apiKeys }))

async function list({ services, paging, show }: ConsoleContext) {
  const listed = await searchApiKeysByName(services, paging)
  return show(
    apiKeysPage(
      listed,
      await usernames(
        services,
        listed.items.map(({ owner }) => owner?.id),
      ),
    ),
  )
}

function add(context: ConsoleContext) {
  const { registry, settings } = context.services
  const apis = [...registry().apiResources.values()].filter(({ name }) => name !== settings.issuer)
  const fields = [
    field.text('name', 'Name', 'Who or what will use it.', { required: true }),
    field.text('owner', 'Owner', 'Optional. The user or client that it acts for.'),
    ...(usesOrganizations(context.services)
      ? [
          field.text(
            'organization',
            'Organization',
            'Optional. The id of the one that it belongs to, in place of an owner.',
          ),
        ]
      : []),
    field.choices('scope', 'Scopes', undefined, {
      options: [...new Set(apis.flatMap(({ scopes }) => scopes))].sort(),
      ...(registry().scopePrefixes.length > 0 && { other: 'A scope with its value' }),
    }),
    field.days('expires', 'Days that it works for', undefined, { required: true }),
  ]
  return runFormPage(context, {
    title: 'New API key',
    groups: [{ title: 'API key', fields }],
    initial: { expires: 90 * day },
    errorInputs: { '*': 'scope' },
    submit: 'Make the key',
    cancel: apiKeys,
    async save({ acting, typed: { name = '', owner, organization, scope }, values }) {
      const draft = {
        name,
        owner: owner?.trim() || undefined,
        organizationId: organization?.trim() || undefined,
        scopes: linesOf(scope),
        lifetime: Number(values.expires),
      }
      return showKey(context, await createApiKey(acting, draft))
    },
  })
}

async function keyName({ services, id }: ConsoleContext): Promise<string> {
  const key = await services.store.apiKeys.findById(id)
  if (!key) throw new AdminRefusal('unknown', 'There is no API key with this id.')
  return key.name
}

const rotate = async (context: ConsoleContext) =>
  runFormPage(context, {
    title: `Rotate the API key ${await keyName(context)}?`,
    warning: 'A new key is made on the same terms, and shown once.',
    groups: [{ title: 'Overlap', fields: [overlapField] }],
    initial: { overlap: day },
    submit: 'Rotate',
    cancel: apiKeys,
    save: async ({ acting, typed }) =>
      showKey(context, await rotateApiKey(acting, context.id, { overlap: Number(typed.overlap ?? day) })),
  })

const revoke = async (context: ConsoleContext) =>
  runFormPage(context, {
    title: `Revoke the API key ${await keyName(context)}?`,
    warning: 'It stops working at once. This cannot be undone.',
    submit: 'Revoke',
    destroys: true,
    cancel: apiKeys,
    async save({ acting }) {
      await revokeApiKey(acting, context.id)
      return context.done('revoked', apiKeys)
    },
  })

const signAtOnce = field.flag(
  'now',
  'Sign with it at once',
  'APIs that cache keys may refuse new tokens until they fetch them again.',
)

const rotateSigning = (context: ConsoleContext) =>
  runFormPage(context, {
    title: 'Rotate the signing keys?',
    warning: 'A new key is published now, and signs once APIs have had time to fetch it. Tokens stay valid.',
    groups: [{ title: 'When', fields: [signAtOnce] }],
    submit: 'Rotate',
    cancel: signingKeys,
    async save({ acting, values }) {
      await rotateSigningKeys(acting, { now: values.now === true })
      return context.done('rotated', signingKeys)
    },
  })

const replaceSigning = (context: ConsoleContext) =>
  runFormPage(context, {
    title: 'Replace all signing keys?',
    warning:
      'A new key signs at once, and the others are deleted. Every JWT that they signed stops being valid.',
    submit: 'Replace all keys',
    destroys: true,
    cancel: signingKeys,
    async save({ acting }) {
      await rotateSigningKeys(acting, { now: true, dropOld: true })
      return context.done('rotated', signingKeys)
    },
  })

export const keyPages: Pages = {
  '/api-keys': guarded('readApiKeys', list),
  '/api-keys/new': guarded('changeApiKeys', add),
  '/api-keys/rotate': guarded('changeApiKeys', rotate),
  '/api-keys/revoke': guarded('changeApiKeys', revoke),
  '/keys': guarded('readSigningKeys', async ({ services, show }) =>
    show(signingKeysPage(await listSigningKeys(services))),
  ),
  '/keys/rotate': guarded('rotateSigningKeys', rotateSigning),
  '/keys/replace': guarded('rotateSigningKeys', replaceSigning),
}
