export const chooser = {
  title: 'Choose an organization',
  toContinueTo: 'to continue to {app} as {user}',
  toContinue: 'to continue as {user}',
  search: 'Search your organizations',
  find: 'Search',
  noMatch: 'None of your organizations has such a name.',
  more: 'More organizations',
  firstPage: 'Back to the start of the list',
  withoutOne: 'Continue without an organization',
  gone: 'You have no access to that organization. Choose another.',
  none: {
    title: 'You need an organization',
    lead: '{user} is not a member of any active organization.',
    askOwner:
      'To join one, ask one of its owners to invite you. Then open the link in the mail that you get.',
  },
  create: {
    title: 'Create your organization',
    heading: 'Create an organization',
    name: 'Name of the organization',
    hint: 'You will be its owner, and can invite others.',
    submit: 'Create and continue',
  },
  join: {
    title: 'Join your organization',
    offer: 'Your email address lets you join {organization}.',
    submit: 'Mail me a link to join',
    sent: 'A link is on its way to {email}. Open it to join {organization}. If it does not lead to your app, reload this page.',
    sendAgain: 'Send a new link',
    wasSent: 'A link to join was sent to your address.',
  },
  deviceActsIn: 'It will act in {organization}.',
}
