import { issuerNameOf } from '../../../../core/issuer-name.js'
import { addClient } from '../../operations/clients.js'
import { type AppKind, appKinds } from '../pages/app-kinds.js'
import { allowedScopes, nameField } from '../pages/definition-fields.js'
import { field } from '../pages/fields.js'
import { appKindsPage, clientReadyPage } from '../pages/new-client.js'
import { consolePath } from '../pages/paths.js'
import { platforms } from '../pages/workloads/platforms.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { formOptions } from './lookups.js'
import { runFormPage } from './run-form.js'
import { addWorkloadClient } from './workloads.js'

async function add(
  context: ConsoleContext,
  { title, description, hasUsers, url, settings, snippets }: AppKind,
) {
  const { scopes, apiScopes } = await formOptions(context.services)
  const about = [
    nameField('clients'),
    field.text('clientName', 'Name', 'As people know it.'),
    url ?? [],
  ].flat()
  const access = hasUsers
    ? [allowedScopes(scopes), field.flag('allowOfflineAccess', 'Keep users signed in with refresh tokens')]
    : [allowedScopes(apiScopes)]
  return runFormPage(context, {
    title: `New client: ${title.toLowerCase()}`,
    lead: description,
    groups: [
      { title: 'The app', fields: about },
      { title: 'What it may ask for', fields: access },
    ],
    initial: { allowedScopes: hasUsers ? ['openid', 'profile'] : [] },
    errorInputs: {
      redirectUris: 'address',
      postLogoutRedirectUris: 'address',
      allowedCorsOrigins: 'address',
    },
    submit: 'Add the client',
    cancel: consolePath('/clients'),
    async save({ acting, values: { address: typedUrl = '', ...values } }) {
      const { client, secret } = await addClient(acting, { ...values, ...settings(String(typedUrl)) })
      return context.show(
        clientReadyPage(
          client.clientId,
          secret,
          snippets({ issuer: acting.settings.issuer, issuerName: issuerNameOf(acting.settings), client }),
        ),
      )
    },
  })
}

async function newClient(context: ConsoleContext) {
  const platform = platforms.get(context.queryParam('kind') ?? '')
  if (platform) return addWorkloadClient(context, platform)
  const [, kind] = Object.entries(appKinds).find(([name]) => name === context.queryParam('kind')) ?? []
  return kind
    ? add(context, kind)
    : context.show(appKindsPage({ ...appKinds, ...Object.fromEntries(platforms) }))
}

export const newClientPages: Pages = { '/clients/new': guarded('changeDefinitions', newClient) }
