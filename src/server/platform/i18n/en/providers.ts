import type { ProviderProblem } from '../../../core/provider-problem.js'
import { type Text, text } from '../format/text.js'

const problems: Readonly<Record<ProviderProblem, Text<[provider: string]>>> = {
  cancelled: text('The sign-in with {provider} was cancelled.'),
  unavailable: text('{provider} cannot be reached right now. Try again in a moment.'),
  failed: text(
    '{provider} did not confirm who you are. If this keeps happening, tell whoever runs this site.',
  ),
  expired: text(
    'The sign-in with {provider} took too long, was already finished, or began in another browser. Check that cookies are allowed, and try again.',
  ),
  throttled: text('There were too many failed sign-ins from your network. Try again in a minute.'),
  notRecent: text(
    'This needs a new sign-in, but {provider} did not ask you for one. Sign out at {provider}, and try again.',
  ),
  denied: text(
    '{provider} does not let you use this site. Ask whoever manages your {provider} account for access.',
  ),
  unsolicited: text('A sign-in with {provider} must begin on this site. Start it here.'),
  tooManyGroups: text(
    'You are in too many groups for {provider} to say which. Tell whoever manages your {provider} account.',
  ),
  notLive: text(
    'Single sign-on with {provider} is turned off. Sign in another way, or ask whoever manages it.',
  ),
  needsAgreement: text(
    'Your address already has an account here. Sign in to it once in your usual way, and agree that {provider} may sign you in.',
  ),
  notProvisioned: text(
    '{provider} has not set up an account for you here. Ask whoever manages it to add you.',
  ),
  removed: text('Your access to {provider} has been ended. If that is a mistake, ask whoever manages it.'),
  ambiguous: text(
    'It is not clear which account at {provider} is yours. Tell whoever manages it, who can see why.',
  ),
  notAdmitted: text('That {provider} account is not in an organisation that may sign in here.'),
  notAccepted: text('This app does not take sign-ins with {provider}.'),
  noAccount: text(
    'That {provider} login is not linked to an account here. If you have an account or an invitation, use that first, and then link {provider} from your account page.',
  ),
  refused: text('No account can be created here for that {provider} login.'),
  emailInUse: text(
    'An account here already has your email address. Sign in to it another way, and then link {provider} from your account page.',
  ),
  disabled: text('Your account is disabled. Ask whoever runs this site.'),
  linkedElsewhere: text('That {provider} login belongs to another account here. Unlink it there first.'),
  alreadyLinked: text('Your account has another {provider} login. Unlink that one first.'),
  lastWayIn: text('{provider} is your only way to sign in. Set a password or link another login first.'),
}

export const providers = {
  problems,
  failed: {
    title: 'That sign-in did not go through',
    retry: text('Try {provider} again'),
    otherWay: 'Sign in another way',
    backTo: text('Back to {app}'),
  },
  logins: {
    title: 'Linked logins',
    lead: 'You can sign in with each login that you link. Unlinking one signs out your other devices and your apps.',
    none: 'This site offers no other logins.',
    linked: 'Linked',
    notLinked: 'Not linked',
    button: { link: 'Link', unlink: 'Unlink' },
    buttonFor: {
      link: text('Link {provider}'),
      unlink: text('Unlink {provider}'),
    },
    done: { linked: 'The login is linked.', unlinked: 'The login is unlinked.' },
  },
}
