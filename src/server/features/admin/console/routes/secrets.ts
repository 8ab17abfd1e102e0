import { at, ConfigError } from '../../../../config/problems/problem.js'
import { instant } from '../../../../config/schema/values.js'
import { findDefinition } from '../../operations/definitions.js'
import { hasExpired, newSecret } from '../../operations/secrets.js'
import {
  addSecret,
  type KindWithSecrets,
  removeSecret,
  rotateSecret,
} from '../../operations/shown-definitions.js'
import { overlapField, secretFields } from '../pages/definition-fields.js'
import { secretPage } from '../pages/definitions.js'
import { day } from '../pages/fields.js'
import { entryPath, sectionOf } from '../pages/paths.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { runFormPage } from './run-form.js'

const showSecret = (context: ConsoleContext, kind: KindWithSecrets, secret: string) =>
  context.show(
    secretPage({
      title: `New secret of ${context.id}`,
      what: 'secret',
      secret,
      next: entryPath(kind, context.id),
    }),
  )

/** A problem's path points into the list of secrets. This maps it to the form's input for that part of a secret. */
function inOneSecret(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error
  const inputOf = (part: unknown) => (part === 'description' || part === 'expiration' ? part : 'value')
  throw new ConfigError(error.problems.map(({ path, message }) => at([inputOf(path[2])], message)))
}

async function add(context: ConsoleContext, kind: KindWithSecrets) {
  const { name, revision } = await findDefinition(context.services, kind, context.id)
  return runFormPage(context, {
    title: `Add a secret or key to ${name}`,
    lead: 'Those that it has keep working.',
    groups: [{ title: 'Secret or key', fields: secretFields }],
    initial: { form: 'generated' },
    revision,
    submit: 'Add',
    cancel: entryPath(kind, name),
    async save({ acting, revision, values: { form, value, ...notes } }) {
      const secret = form === 'generated' ? newSecret() : undefined
      if (secret && value)
        throw new ConfigError([at(['value'], 'choose the kind that this is, or leave it empty')])
      if (hasExpired({ expiration: instant.safeParse(notes.expiration).data }, context.services.clock()))
        throw new ConfigError([at(['expiration'], 'is in the past. A date stands for its start, in UTC')])

      const given = secret ? { secret } : { [String(form)]: value ?? '' }
      await addSecret(acting, { kind, name, revision }, { ...given, ...notes }).catch(inOneSecret)
      return secret ? showSecret(context, kind, secret) : context.done('added', entryPath(kind, name))
    },
  })
}

async function rotate(context: ConsoleContext, kind: KindWithSecrets) {
  const { name, revision } = await findDefinition(context.services, kind, context.id)
  return runFormPage(context, {
    title: `Rotate the secret of ${name}?`,
    warning: 'A new secret is made and shown once. Tokens that the old one bought are not touched.',
    groups: [{ title: 'Overlap', fields: [overlapField] }],
    initial: { overlap: day },
    revision,
    submit: 'Rotate',
    cancel: entryPath(kind, name),
    async save({ acting, typed, revision }) {
      const { secret } = await rotateSecret(acting, { kind, name, revision }, Number(typed.overlap ?? day))
      return showSecret(context, kind, secret)
    },
  })
}

async function remove(context: ConsoleContext, kind: KindWithSecrets) {
  const { name } = await findDefinition(context.services, kind, context.id)
  const index = Number(context.queryParam('index'))
  return runFormPage(context, {
    title: `Remove a secret of ${name}?`,
    warning: `Number ${index + 1} in its list stops working at once. This cannot be undone.`,
    // The index is valid only for the revision of the list that the link came from.
    revision: context.queryParam('revision'),
    errorInputs: { clientSecrets: '' },
    submit: 'Remove',
    destroys: true,
    cancel: entryPath(kind, name),
    async save({ acting, revision }) {
      await removeSecret(acting, { kind, name, revision }, index)
      return context.done('deleted', entryPath(kind, name))
    },
  })
}

const pagesOf = (kind: KindWithSecrets): Pages => ({
  [`${sectionOf[kind]}/add-secret`]: guarded('changeDefinitions', (context) => add(context, kind)),
  [`${sectionOf[kind]}/rotate-secret`]: guarded('changeDefinitions', (context) => rotate(context, kind)),
  [`${sectionOf[kind]}/remove-secret`]: guarded('changeDefinitions', (context) => remove(context, kind)),
})

export const secretPages: Pages = { ...pagesOf('clients'), ...pagesOf('apiResources') }
