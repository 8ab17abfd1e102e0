import { addClient } from '../../operations/clients.js'
import { type AppKind, appKinds } from '../pages/app-kinds.js'
import { allowedScopes, nameField } from '../pages/definition-fields.js'
import { field } from '../pages/fields.js'
import { appKindsPage, clientReadyPage } from '../pages/new-client.js'
import { place } from '../pages/places.js'
import type { ConsoleContext, Pages } from './context.js'
import { guarded } from './context.js'
import { known } from './known.js'
import { ask } from './run-form.js'

async function add(
  context: ConsoleContext,
  { title, description, hasUsers, address, settings, snippets }: AppKind,
) {
  const { scopes, apiScopes } = await known(context.services)
  const about = [
    nameField('clients'),
    field.text('clientName', 'Name', 'As people know it.'),
    address ?? [],
  ].flat()
  const access = hasUsers
    ? [allowedScopes(scopes), field.flag('allowOfflineAccess', 'Keep users signed in with refresh tokens')]
    : [allowedScopes(apiScopes)]
  return ask(context, {
    title: `New client: ${title.toLowerCase()}`,
    lead: description,
    groups: [
      { title: 'The app', fields: about },
      { title: 'What it may ask for', fields: access },
    ],
    initial: { allowedScopes: hasUsers ? ['openid', 'profile'] : [] },
    blame: { redirectUris: 'address', postLogoutRedirectUris: 'address', allowedCorsOrigins: 'address' },
    submit: 'Add the client',
    cancel: place('/clients'),
    async save({ acting, values: { address = '', ...values } }) {
      const { client, secret } = await addClient(acting, { ...values, ...settings(String(address)) })
      return context.show(
        clientReadyPage(client.clientId, secret, snippets({ issuer: acting.settings.issuer, client })),
      )
    },
  })
}

async function newClient(context: ConsoleContext) {
  const [, kind] = Object.entries(appKinds).find(([name]) => name === context.asked('kind')) ?? []
  return kind ? add(context, kind) : context.show(appKindsPage())
}

export const newClientPages: Pages = { '/clients/new': guarded('changeDefinitions', newClient) }
