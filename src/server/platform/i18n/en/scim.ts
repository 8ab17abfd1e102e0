import { text } from '../format/text.js'

export const scim = {
  title: 'Provisioning (SCIM)',
  back: 'Back to provisioning',
  lead: 'Your identity provider, such as Entra ID or Okta, can add people here and remove them when they leave. Give it this URL and a token.',
  noDomain: 'Verify your domain first. Until then, the people that it adds get no confirmed email address.',
  url: 'Base URL',
  tokens: 'Tokens',
  noTokens: 'There is no token yet.',
  name: 'Name of a new token',
  nameHint: 'For example: Entra ID',
  create: 'Make a token',
  created: text('Made {time}'),
  lastUsed: text('Last used {time}'),
  neverUsed: 'Never used',
  expires: text('Replaced. It works until {time}'),
  newToken: {
    title: 'Your new token',
    lead: 'Copy it into your provider now, because it cannot be shown again. Whoever has it can add and remove your people.',
    token: 'Token',
    copied: 'I have copied it',
  },
  rotate: {
    lead: 'Replacing gives you a new token. This one works for one more day, so that you can switch your provider over.',
    submit: 'Replace this token',
  },
  revoke: {
    lead: 'A revoked token stops working at once. The people and groups that it added stay.',
    submit: 'Revoke this token',
  },
  groups: {
    title: 'Groups and their roles',
    back: 'Back to the groups',
    lead: 'Your provider sends these groups. Choose one to give roles to its members.',
    search: 'Search by name',
    none: 'No group was found. Groups appear here once your provider has sent them.',
    noRoles: 'Gives no role',
    effect:
      'Everyone in this group gets these roles, and loses them on leaving it. A group cannot make anyone an owner.',
    nothingToGive: 'This server has no roles that a group can give.',
  },
}
