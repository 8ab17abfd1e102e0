import { definitionWarnings } from '../../../../identity/roles/spelling.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'
import {
  addDefinition,
  eachDefinition,
  findDefinition,
  nouns,
  removeDefinition,
} from '../../operations/definitions.js'
import { pageFrom } from '../../operations/paging.js'
import { previewRemoval } from '../../operations/removal.js'
import { summaryOf } from '../../operations/secrets.js'
import { patchDefinition } from '../../operations/shown-definitions.js'
import { groupsOf, nameField } from '../pages/definition-fields.js'
import { definitionPage, definitionsPage, displayNameOf } from '../pages/definitions.js'
import { entryPath, sectionOf } from '../pages/paths.js'
import { usesCard } from '../pages/removal.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { formOptions } from './lookups.js'
import { runForm, runFormPage, typedIn } from './run-form.js'

async function list(context: ConsoleContext, kind: DefinitionKind) {
  const listed = await pageFrom((hints) => eachDefinition(context.services, kind, hints), context.paging, {
    keyOf: ({ name }) => name,
    textsOf: (defined) => [defined.name, displayNameOf(defined)],
  })
  return context.show(definitionsPage(kind, listed, context.services.clock()))
}

async function add(context: ConsoleContext, kind: DefinitionKind) {
  const groups = groupsOf[kind](await formOptions(context.services))
  return runFormPage(context, {
    title: `New ${nouns[kind]}`,
    groups: groups.map((group, index) =>
      index === 0 ? { ...group, fields: [nameField(kind), ...group.fields] } : group,
    ),
    initial: { enabled: true, showInDiscoveryDocument: true },
    submit: 'Add',
    cancel: sectionOf[kind],
    async save({ acting, values }) {
      const { name } = await addDefinition(acting, kind, values)
      return context.done('added', entryPath(kind, name))
    },
  })
}

async function edit(context: ConsoleContext, kind: DefinitionKind) {
  const defined = await findDefinition(context.services, kind, context.id)
  const { name, entry, revision } = defined
  const groups = groupsOf[kind](await formOptions(context.services))
  const secrets =
    'clientSecrets' in entry ? entry.clientSecrets : 'apiSecrets' in entry ? entry.apiSecrets : undefined
  const now = context.services.clock()
  const { warnings } = await definitionWarnings(context.services, entry)
  return runForm(
    context,
    {
      groups,
      initial: entry,
      revision,
      errorInputs: {
        clientSecrets: typedIn(context).securityProfile ? 'securityProfile' : 'requireClientSecret',
      },
      async save({ acting, values, revision }) {
        await patchDefinition(acting, { kind, name, revision }, values)
        return context.done('saved', entryPath(kind, name))
      },
    },
    (state) => ({
      ...definitionPage(
        { kind, defined, groups, secrets: secrets?.map((secret) => summaryOf(secret, now)), now },
        state,
      ),
      warnings,
    }),
  )
}

async function remove(context: ConsoleContext, kind: DefinitionKind) {
  const { name, revision } = await findDefinition(context.services, kind, context.id)
  const removal = await previewRemoval(context.services, kind, name)
  return runFormPage(context, {
    title: `Delete the ${nouns[kind]} ${name}?`,
    warning: [...removal.changes, 'This cannot be undone.'].join(' '),
    details: usesCard(removal),
    revision,
    submit: 'Delete',
    destroys: true,
    cancel: entryPath(kind, name),
    async save({ acting, revision }) {
      await removeDefinition(acting, { kind, name, revision })
      return context.done('deleted', sectionOf[kind])
    },
  })
}

async function switchClient(context: ConsoleContext, enabled: boolean) {
  const kind = 'clients'
  const { name } = await findDefinition(context.services, kind, context.id)
  const verb = enabled ? 'Enable' : 'Disable'
  return runFormPage(context, {
    title: `${verb} the client ${name}?`,
    warning: enabled
      ? 'It can ask for tokens again. What it held before stays revoked.'
      : 'Its tokens, grants and API keys stop working at once. Enabling it again brings none of them back.',
    submit: verb,
    destroys: !enabled,
    cancel: entryPath(kind, name),
    async save({ acting }) {
      await patchDefinition(acting, { kind, name }, { enabled })
      return context.done(enabled ? 'enabled' : 'disabled', entryPath(kind, name))
    },
  })
}

const pagesOf = (kind: DefinitionKind): Pages => ({
  [sectionOf[kind]]: guarded('readDefinitions', (context) => list(context, kind)),
  [`${sectionOf[kind]}/edit`]: guarded({ open: 'readDefinitions', submit: 'changeDefinitions' }, (context) =>
    edit(context, kind),
  ),
  [`${sectionOf[kind]}/delete`]: guarded('changeDefinitions', (context) => remove(context, kind)),
  // A new client has a page of its own, which starts by asking for the kind of app.
  ...(kind !== 'clients' && {
    [`${sectionOf[kind]}/new`]: guarded('changeDefinitions', (context) => add(context, kind)),
  }),
})

export const definitionPages: Pages = {
  ...pagesOf('clients'),
  ...pagesOf('apiResources'),
  ...pagesOf('apiScopes'),
  ...pagesOf('identityResources'),
  ...pagesOf('roles'),
  '/clients/enable': guarded('changeDefinitions', (context) => switchClient(context, true)),
  '/clients/disable': guarded('changeDefinitions', (context) => switchClient(context, false)),
}
