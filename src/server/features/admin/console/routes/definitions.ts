import type { DefinitionKind } from '../../../../store/engine/tables.js'
import {
  addDefinition,
  findDefinition,
  listDefinitions,
  nouns,
  removeDefinition,
} from '../../operations/definitions.js'
import { pageOf } from '../../operations/paging.js'
import { summaryOf } from '../../operations/secrets.js'
import { patchDefinition } from '../../operations/shown-definitions.js'
import { groupsOf, nameField } from '../pages/definition-fields.js'
import { definitionPage, definitionsPage, displayNameOf } from '../pages/definitions.js'
import { placeOfEntry, sectionOf } from '../pages/places.js'
import type { Desk, Pages } from './desk.js'
import { known } from './known.js'
import { ask, runForm } from './run-form.js'

async function list(desk: Desk, kind: DefinitionKind) {
  const listed = pageOf(await listDefinitions(desk.services, kind), desk.paging, {
    keyOf: ({ name }) => name,
    textsOf: (defined) => [defined.name, displayNameOf(defined)],
  })
  return desk.show(definitionsPage(kind, listed))
}

async function add(desk: Desk, kind: DefinitionKind) {
  const groups = groupsOf[kind](await known(desk.services))
  return ask(desk, {
    title: `New ${nouns[kind]}`,
    groups: groups.map((group, index) =>
      index === 0 ? { ...group, fields: [nameField(kind), ...group.fields] } : group,
    ),
    initial: { enabled: true, showInDiscoveryDocument: true },
    submit: 'Add',
    cancel: sectionOf[kind],
    async save({ acting, values }) {
      const { name } = await addDefinition(acting, kind, values)
      return desk.done('added', placeOfEntry(kind, name))
    },
  })
}

async function edit(desk: Desk, kind: DefinitionKind) {
  const defined = await findDefinition(desk.services, kind, desk.id)
  const { name, entry, revision } = defined
  const groups = groupsOf[kind](await known(desk.services))
  const secrets =
    'clientSecrets' in entry ? entry.clientSecrets : 'apiSecrets' in entry ? entry.apiSecrets : undefined
  return runForm(
    desk,
    {
      groups,
      initial: entry,
      revision,
      blame: { clientSecrets: 'requireClientSecret' },
      async save({ acting, values, revision }) {
        await patchDefinition(acting, { kind, name, revision }, values)
        return desk.done('saved', placeOfEntry(kind, name))
      },
    },
    (state) => definitionPage({ kind, defined, groups, secrets: secrets?.map(summaryOf) }, state),
  )
}

const lostWith = {
  clients: 'Its tokens, grants and API keys stop working at once.',
  apiResources: 'New tokens no longer have it as an audience, and its secrets stop working.',
  apiScopes: 'Clients can no longer ask for it.',
  identityResources: 'Clients can no longer ask for it.',
  roles: "Its holders keep the role's name, and lose the claims and roles that it gives.",
}

async function remove(desk: Desk, kind: DefinitionKind) {
  const { name, revision } = await findDefinition(desk.services, kind, desk.id)
  return ask(desk, {
    title: `Delete the ${nouns[kind]} ${name}?`,
    warning: `${lostWith[kind]} This cannot be undone.`,
    revision,
    submit: 'Delete',
    destroys: true,
    cancel: placeOfEntry(kind, name),
    async save({ acting, revision }) {
      await removeDefinition(acting, { kind, name, revision })
      return desk.done('deleted', sectionOf[kind])
    },
  })
}

async function switchClient(desk: Desk, enabled: boolean) {
  const kind = 'clients'
  const { name } = await findDefinition(desk.services, kind, desk.id)
  const verb = enabled ? 'Enable' : 'Disable'
  return ask(desk, {
    title: `${verb} the client ${name}?`,
    warning: enabled
      ? 'It can ask for tokens again. What it held before stays revoked.'
      : `${lostWith.clients} Enabling it again brings none of them back.`,
    submit: verb,
    destroys: !enabled,
    cancel: placeOfEntry(kind, name),
    async save({ acting }) {
      await patchDefinition(acting, { kind, name }, { enabled })
      return desk.done(enabled ? 'enabled' : 'disabled', placeOfEntry(kind, name))
    },
  })
}

const pagesOf = (kind: DefinitionKind): Pages => ({
  [sectionOf[kind]]: (desk) => list(desk, kind),
  [`${sectionOf[kind]}/edit`]: (desk) => edit(desk, kind),
  [`${sectionOf[kind]}/delete`]: (desk) => remove(desk, kind),
  // A new client starts from its kind of app instead.
  ...(kind !== 'clients' && { [`${sectionOf[kind]}/new`]: (desk: Desk) => add(desk, kind) }),
})

export const definitionPages: Pages = {
  ...pagesOf('clients'),
  ...pagesOf('apiResources'),
  ...pagesOf('apiScopes'),
  ...pagesOf('identityResources'),
  ...pagesOf('roles'),
  '/clients/enable': (desk) => switchClient(desk, true),
  '/clients/disable': (desk) => switchClient(desk, false),
}
