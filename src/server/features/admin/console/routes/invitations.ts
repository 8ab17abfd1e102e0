import { at, ConfigError } from '../../../../config/problems/problem.js'
import { cleanName } from '../../../../core/typed-text.js'
import { describeRoles } from '../../../../identity/lifecycle/invitations.js'
import type { InvitationTerms } from '../../../../identity/lifecycle/invited-roles.js'
import { createUserApi } from '../../../../identity/lifecycle/user-api.js'
import { listInvitations, withdrawInvitation } from '../../operations/invitations.js'
import { secretPage } from '../pages/definitions.js'
import { day, field } from '../pages/fields.js'
import { invitationsPage } from '../pages/invitations.js'
import { consolePath } from '../pages/paths.js'
import { rolesField, rolesIn } from '../pages/users.js'
import { type ConsoleContext, guarded, type Pages } from './context.js'
import { grantableRoles } from './lookups.js'
import { runFormPage } from './run-form.js'

const list = consolePath('/invitations')

const replaceField = field.flag('replace', 'Replace the open invitation', 'Its link stops working.')

async function add(context: ConsoleContext) {
  const offered = await grantableRoles(context.services)
  const { store, settings } = context.services
  const earlier = await store.links.findSentTo<InvitationTerms>(
    cleanName(context.request.typed('email')),
    'invitation',
  )
  const fields = [
    field.text('email', 'Email address', undefined, { required: true }),
    field.days('lifetime', 'Days that the link works for', undefined, { required: true }),
    field.text('clientId', 'App', 'The id of the client that they go to once they have accepted.'),
    rolesField(offered),
    ...(earlier ? [replaceField] : []),
  ]
  return runFormPage(context, {
    title: 'New invitation',
    lead: 'They get a link by mail, and choose their own name and password.',
    groups: [{ title: 'Invitation', fields }],
    initial: { lifetime: 7 * day },
    errorInputs: { role: 'roles' },
    submit: 'Send',
    cancel: list,
    async save({ acting, typed: { email = '', roles, clientId }, values }) {
      if (earlier && !values.replace) {
        const message = `this address already has an open invitation, with ${describeRoles(earlier.terms)}. Tick the box to replace it`
        throw new ConfigError([at(['replace'], message)])
      }
      const invitation = {
        email,
        roles: rolesIn(roles, offered),
        lifetime: Number(values.lifetime),
        clientId: clientId?.trim() || undefined,
      }
      const { url, warnings } = await createUserApi(acting).invite(invitation)
      const title = `${email} is invited`
      return context.show({
        ...secretPage({ title, what: 'link, to pass it on yourself,', secret: url, next: list }),
        lead: settings.mail.smtp
          ? 'The mail is queued. The list of invitations shows whether the mail server took it.'
          : 'No mail server is set (mail.smtp), so the mail is only saved to a folder.',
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
