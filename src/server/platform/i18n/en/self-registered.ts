import { text } from '../format/text.js'

export const selfRegistered = {
  unverified: 'This app is unverified.',
  allowOnlyIf: 'Allow it only if you have just started it yourself, and you trust it.',
  returnsTo: {
    site: 'Your access will be sent to {target}.',
    loopback:
      'Your access will be sent to {target}, which is this computer. Any program on it could be asking.',
    scheme: 'Your access will be sent to whichever app on this device opens {target} links.',
  },
  wants: 'An app that calls itself {app} wants to use your account {user}.',
  describedAt: 'Its description comes from',
  accessTo: 'It wants access to',
  ownWords: 'What the app says about itself',
  links: { website: 'Website', terms: 'Terms of use', privacy: 'Privacy policy' },
  unnamed: 'Unnamed app',
  unverifiedName: text('{app} (unverified)'),
}
