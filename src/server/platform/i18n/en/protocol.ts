import { text } from '../format/text.js'

export const protocol = {
  continue: 'Continue',
  closeWindow: 'You can close this window.',
  returningToApp: 'Returning to the app',
  error: {
    ourTitle: 'Something went wrong',
    ourAdvice: 'The fault is on our side. Try again in a moment.',
    title: 'That did not work',
    advice: 'Go back to the app that you came from and try again.',
    passOn: 'If it keeps happening, pass these details to whoever runs it.',
    cause: 'Cause',
    code: 'Error',
    request: 'Request',
    tryAgain: 'Try again',
    toAccount: 'Go to your account',
    signedInAs: 'You are signed in as {user}.',
    notFound: {
      title: 'Page not found',
      advice: 'There is no page at this address. Check it for typing mistakes.',
    },
    appUnreachable: {
      title: 'The app cannot be reached',
      advice: "We could not get the app's details from its website. Try again in a moment.",
    },
    signInExpired: {
      title: 'This sign-in has expired',
      advice: 'The page was open for too long. Start again from the app.',
    },
    formExpired: {
      title: 'This form has expired',
      advice: 'Nothing was changed. Perhaps you signed in or out in another tab, or cookies are blocked.',
    },
    linkExpired: {
      title: 'This link no longer works',
      advice:
        'It works once, for a minute. Go back to the app that you came from, and follow its link again.',
    },
    registrationGone: {
      title: 'This app is not registered here',
      advice:
        'Its registration has expired, or an admin has removed or blocked it. If you trust the app, remove this connection and add it again.',
    },
    appNotAccepted: {
      title: 'This app is not accepted here',
      advice: 'An admin has blocked it, or has not allowed it. Trying again will not help.',
    },
    notAllowed: { title: 'You do not have access', advice: 'This account may not go on from here.' },
  },
  consent: {
    title: 'Allow access?',
    wants: '{app} wants to use your account {user}.',
    checkCode: 'Go on only if a device in front of you shows this code.',
    asksFor: 'It asks for',
    required: 'Required',
    remember: 'Remember my answer',
    deny: 'Deny',
    allow: 'Allow',
    offlineMeans: 'Also after you sign out, until you withdraw it.',
  },
  scopes: {
    openid: 'Your user identifier',
    profile: 'Your name and profile',
    email: 'Your email address',
    phone: 'Your phone number',
    address: 'Your postal address',
    offline_access: 'Keep access when you are away',
    IdentityServerApi: 'Your account',
    'postern.admin': 'Administer this server',
    'postern.users.read': 'Look up users',
  },
  device: {
    title: 'Connect a device',
    enterCode: 'Enter the code that your device shows.',
    code: 'Code',
    unknown: 'That code is wrong, used or expired. Check it, or start again on your device.',
    throttled: 'There were too many wrong tries. Try again in a minute.',
    approved: 'Your device is connected',
    denied: 'The device was not connected',
  },
  signOut: {
    question: 'Sign out?',
    effect: 'This signs {user} out of all apps in this browser.',
    submit: 'Sign out',
    stay: 'Stay signed in',
    frame: 'Signing out of an app',
    done: 'You are signed out',
    returnToApp: 'Return to the app',
    signInAgain: 'Sign in again',
  },
  checkSession: {
    title: 'Session check',
    purpose: 'Apps load this page out of sight, to learn when you sign out.',
  },
  backTo: text('Back to {app}'),
}
