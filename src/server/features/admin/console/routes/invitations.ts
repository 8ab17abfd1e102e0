import { createUserApi } from '../../../../identity/lifecycle/user-api.js'
import { listInvitations, withdrawInvitation } from '../../operations/invitations.js'
import { day } from '../pages/definition-fields.js'
import { secretPage } from '../pages/definitions.js'
import { field } from '../pages/fields.js'
import { invitationsPage } from '../pages/invitations.js'
import { consolePath } from '../pages/paths.js'
import { rolesField, rolesIn } from '../pages/users.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { grantableRoles } from './lookups.js'
import { runFormPage } from './run-form.js'

const list = consolePath('/invitations')

async function add(context: ConsoleContext) {
  const offered = await grantableRoles(context.services)
  const fields = [
    field.text('email', 'Email address', undefined, { required: true }),
    field.number('lifetime', 'Days that the link works for', undefined, { required: true }),
    field.text('clientId', 'App', 'The id of the client that they go to once they have accepted.'),
    rolesField(offered),
  ]
  return runFormPage(context, {
    title: 'New invitation',
    lead: 'They get a link by mail, and choose their own name and password.',
    groups: [{ title: 'Invitation', fields }],
    initial: { lifetime: 7 },
    errorInputs: { role: 'roles' },
    submit: 'Send',
    cancel: list,
    async save({ acting, typed: { email = '', roles, lifetime, clientId } }) {
      const invitation = {
        email,
        roles: rolesIn(roles, offered),
        lifetime: Number(lifetime) * day,
        clientId: clientId?.trim() || undefined,
      }
      const { url, warnings } = await createUserApi(acting).invite(invitation)
      const title = `The invitation to ${email} is on its way`
      return context.show({
        ...secretPage({ title, what: 'link, to pass it on yourself,', secret: url, next: list }),
        warnings,
      })
    },
  })
}

function withdraw(context: ConsoleContext) {
  const email = context.queryParam('email') ?? ''
  return runFormPage(context, {
    title: `Withdraw the invitation to ${email}?`,
    warning: 'Its link stops working.',
    submit: 'Withdraw',
    destroys: true,
    cancel: list,
    async save({ acting }) {
      await withdrawInvitation(acting, email)
      return context.done('withdrawn', list)
    },
  })
}

export const invitationPages: Pages = {
  '/invitations': guarded('readInvitations', async ({ services, paging, show }) =>
    show(invitationsPage(await listInvitations(services, paging))),
  ),
  '/invitations/new': guarded('changeInvitations', add),
  '/invitations/withdraw': guarded('changeInvitations', withdraw),
}
