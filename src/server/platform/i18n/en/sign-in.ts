import { text } from '../format/text.js'

export const signIn = {
  title: 'Sign in',
  toContinueTo: 'to continue to {app}',
  again: 'Sign in again to go on.',
  username: 'Username or email',
  password: 'Password',
  rememberMe: 'Keep me signed in',
  submit: 'Sign in',
  forgotPassword: 'Forgot your password?',
  register: 'Create an account',
  or: 'or',
  continueWith: text('Continue with {provider}'),
  noUsername: 'Enter your username or email address.',
  noPassword: 'Enter your password.',
  // An unknown name, a wrong password and a lockout share this text, so that it reveals no account.
  refused: 'Wrong username or password. After several wrong tries, an account is locked for a while.',
  throttled: 'There were too many failed sign-ins from your network. Try again in a minute.',
  expired: 'This form had expired. Check that cookies are allowed, and try again.',
  asSomeoneElse: 'Sign in as someone else',
  notSaved:
    'What you sent was not saved, because your sign-in needs renewing. Finish this step, then send it again.',
  stepExpired: 'That step had expired, or another sign-in took its place. Sign in again.',
  terms: {
    title: 'Accept the terms',
    changed: 'The terms have changed',
    mustAccept: 'To go on as {user}, read and accept the terms of use.',
    read: 'Read the terms (opens a new tab)',
    version: text('Version {version}'),
    accept: 'Accept and continue',
  },
  emailCode: {
    offer: 'Sign in with a code by mail',
    lead: 'We will send a code to the confirmed address of your account.',
    send: 'Send the code',
    enter: 'Enter your code',
    sent: 'If {name} has an account with a confirmed address, a code is on its way there. It works for 10 minutes.',
    code: 'Code from the mail',
    wrongCode: 'That code is wrong. Use the one in the newest mail.',
    ended: 'That code no longer works. Ask for a new one.',
    sendAgain: 'Send a new code',
  },
}
