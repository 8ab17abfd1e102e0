import { isSourceOn } from '../../../../identity/self-registration/sources.js'
import {
  createInitialAccessToken,
  defaultTokenLifetime,
  listInitialAccessTokens,
  readInitialAccessToken,
  revokeInitialAccessToken,
} from '../../operations/self-registration/initial-access-tokens.js'
import { secretPage } from '../pages/definitions.js'
import { field } from '../pages/fields.js'
import { consolePath } from '../pages/paths.js'
import { initialAccessTokensPage } from '../pages/self-registration/initial-access-tokens.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { runFormPage } from './run-form.js'

const list = consolePath('/self-registered/tokens')

const fields = [
  field.text('name', 'Name', 'Who will use it.', { required: true }),
  field.days('lifetime', 'Days that it works for', undefined, { required: true }),
  field.number('maxUses', 'Clients that may register with it', 'Leave this empty for any number.'),
]

const add = (context: ConsoleContext) =>
  runFormPage(context, {
    title: 'New initial access token',
    lead: 'Whoever holds it can register clients. A client gets nothing until a user approves it.',
    groups: [{ title: 'Token', fields }],
    initial: { lifetime: defaultTokenLifetime },
    submit: 'Make the token',
    cancel: list,
    async save({ acting, typed, values }) {
      const { name, token } = await createInitialAccessToken(acting, {
        name: typed.name ?? '',
        lifetime: Number(values.lifetime),
        maxUses: values.maxUses === undefined ? undefined : Number(values.maxUses),
      })
      const title = `New initial access token: ${name}`
      return context.show(secretPage({ title, what: 'token', secret: token, next: list }))
    },
  })

async function revoke(context: ConsoleContext) {
  const { id, name } = await readInitialAccessToken(context.services, context.queryParam('token') ?? '')
  return runFormPage(context, {
    title: `Revoke the initial access token ${name}?`,
    warning: 'It stops working at once. The clients that registered with it stay.',
    submit: 'Revoke',
    destroys: true,
    cancel: list,
    async save({ acting }) {
      await revokeInitialAccessToken(acting, id)
      return context.done('revoked', list)
    },
  })
}

export const initialAccessTokenPages: Pages = {
  '/self-registered/tokens': guarded('readInitialAccessTokens', async ({ services, show }) =>
    show(
      initialAccessTokensPage(
        await listInitialAccessTokens(services),
        services.urls.url('clientRegistration'),
        isSourceOn(services.settings, 'registration'),
      ),
    ),
  ),
  '/self-registered/add-token': guarded('changeInitialAccessTokens', add),
  '/self-registered/revoke-token': guarded('changeInitialAccessTokens', revoke),
}
