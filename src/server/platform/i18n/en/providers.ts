import type { ProviderProblem } from '../../../core/provider-problem.js'

const problems: Readonly<Record<ProviderProblem, (provider: string) => string>> = {
  cancelled: (provider) => `The sign-in with ${provider} was cancelled.`,
  unavailable: (provider) => `${provider} cannot be reached right now. Try again in a moment.`,
  failed: (provider) =>
    `${provider} did not confirm who you are. If this keeps happening, tell whoever runs this site.`,
  expired: (provider) =>
    `The sign-in with ${provider} took too long, or began in another browser. Check that cookies are allowed, and try again.`,
  throttled: () => 'There were too many failed sign-ins from your network. Try again in a minute.',
  notRecent: (provider) =>
    `This needs a new sign-in, but ${provider} did not ask you for one. Sign out at ${provider}, and try again.`,
  notAdmitted: (provider) => `That ${provider} account is not in an organisation that may sign in here.`,
  notAccepted: (provider) => `This app does not take sign-ins with ${provider}.`,
  noAccount: (provider) =>
    `That ${provider} login is not linked to an account here. If you have an account or an invitation, use that first, and then link ${provider} from your account page.`,
  emailInUse: (provider) =>
    `An account here already has your email address. Sign in to it another way, and then link ${provider} from your account page.`,
  disabled: () => 'Your account is disabled. Ask whoever runs this site.',
  linkedElsewhere: (provider) =>
    `That ${provider} login belongs to another account here. Unlink it there first.`,
  alreadyLinked: (provider) => `Your account has another ${provider} login. Unlink that one first.`,
  lastWayIn: (provider) =>
    `${provider} is your only way to sign in. Set a password or link another login first.`,
}

export const providers = {
  problems,
  failed: {
    title: 'That sign-in did not go through',
    retry: (provider: string) => `Try ${provider} again`,
    otherWay: 'Sign in another way',
    backTo: (app: string) => `Back to ${app}`,
  },
  logins: {
    title: 'Linked logins',
    lead: 'You can sign in with each login that you link. Unlinking one signs out your other devices and your apps.',
    none: 'This site offers no other logins.',
    linked: 'Linked',
    notLinked: 'Not linked',
    button: { link: 'Link', unlink: 'Unlink' },
    buttonFor: {
      link: (provider: string) => `Link ${provider}`,
      unlink: (provider: string) => `Unlink ${provider}`,
    },
    done: { linked: 'The login is linked.', unlinked: 'The login is unlinked.' },
  },
}
