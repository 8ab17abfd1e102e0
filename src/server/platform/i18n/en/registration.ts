import { text } from '../format/text.js'

export const registration = {
  email: 'Email',
  newPassword: 'New password',
  passwordHint: text('At least {limit} characters.'),
  backToSignIn: 'Back to sign-in',
  throttled: 'There were too many requests just now. Try again later.',
  register: {
    title: 'Create an account',
    invitedAs: 'You were invited as {email}.',
    submit: 'Create account',
    haveAccount: 'Sign in instead',
  },
  accept: {
    title: 'Accept your invitation',
    signInFirst: '{email} already has an account. Sign in to it, and then accept the invitation.',
    lead: 'This adds the invitation to your account, {email}.',
    submit: 'Accept',
    done: 'You have accepted the invitation.',
  },
  join: {
    invited: 'You can join {organization}.',
    invitedBy: '{inviter} invites you to join {organization}.',
    joinsAs: 'You will join with your account, {email}.',
    otherAccount: 'You are signed in as {username}, but this invitation is for someone else.',
    noAccount:
      '{email} has no account, and none can be created here. Ask whoever runs this site for one, and then open the link again.',
  },
  closed: {
    title: 'Registration is closed',
    invite: 'Accounts are by invitation. If you have one, open the link in it.',
    closed: 'New accounts cannot be created here.',
  },
  checkMail: {
    title: 'Check your mail',
    registration: 'We sent a message to {name}. It says how to go on.',
    emailChange: 'We sent a message to {name}. Your address stays as it is until you confirm the new one.',
    reset: 'If {name} has an account with an email address, a link to reset its password is on its way.',
    nothingCame: 'Nothing after a few minutes? Look in your spam folder, and check the spelling.',
  },
  confirm: {
    title: 'Confirm your address',
    lead: 'This creates the account for {email}.',
    whyPassword:
      'You registered in another browser, or have closed this one since. Enter the password that you chose.',
    submit: 'Confirm',
    startAgain: 'Start again with a new registration',
  },
  forgot: {
    title: 'Forgot your password?',
    lead: 'We will mail you a link to choose a new one.',
    submit: 'Send link',
  },
  reset: {
    title: 'Choose a new password',
    lead: 'for {username}',
    submit: 'Set password',
    doneTitle: 'Your password is set',
    done: 'You have been signed out everywhere. Sign in with the new password.',
  },
  changeEmail: {
    title: 'Change your email',
    current: 'Your address is {email}.',
    unconfirmed: 'Your address {email} is not confirmed. Enter it to confirm it, or enter another.',
    none: 'Your account has no address yet.',
    newEmail: 'New email',
    submit: 'Send link',
    signInFirst:
      'Sign in with your old email address or your username. The new address works once you have confirmed it.',
    confirmLead: 'The address of {username} will be {email}.',
  },
  expired: {
    title: 'This link no longer works',
    lead: 'It has been used, has expired, or was not copied whole.',
    invitation: 'If you have no account yet, ask for a new invitation.',
    organizationInvitation: 'Ask whoever invited you to send a new invitation.',
    emailChange: 'It also works only for the account that asked for it.',
    again: 'Get a new link',
    continueAs: text('Continue as {username}'),
  },

  openLink: 'Open the link',
  linkWorksUntil: text('The link works once, until {time}.'),
  mails: {
    confirmAddress: {
      subject: 'Confirm your address for {site}',
      opening: 'Open this link to finish creating your account at {site}:',
      closing: 'If you did not register, ignore this message. No account has been created.',
    },
    addressTaken: {
      subject: 'You already have an account at {site}',
      opening:
        'Someone entered this address at {site}, where it already has an account. If that was you, sign in, or choose a new password here:',
      closing: 'If it was not you, ignore this message. Nothing has changed.',
    },
    invitation: {
      subject: 'You are invited to {site}',
      opening: 'Open this link to create your account at {site}:',
      closing: 'The invitation is for you alone, so do not forward it.',
    },
    organizationInvitation: {
      subject: 'You are invited to join {organization} at {site}',
      opening:
        '{inviter} invites you to join the organization "{organization}" at {site}. Open this link to accept:',
      closing:
        'The invitation is for you alone, so do not forward it. If you did not expect it, ignore this message.',
    },
    certificateExpires: {
      subject: 'The single sign-on certificate of {organization} expires soon',
      opening:
        'The certificate with which the provider of "{organization}" signs people in to {site} expires within 30 days. Have the provider publish a new one, and check the connection here:',
      closing: 'You get this message once, because you are an owner of the organization.',
    },
    joinOrganization: {
      subject: 'Confirm that you want to join {organization} at {site}',
      opening: 'Open this link to join the organization "{organization}" at {site}:',
      closing: 'If you did not ask for this, ignore this message. Nothing has changed.',
    },
    resetPassword: {
      subject: 'Reset your password for {site}',
      opening: 'Open this link to choose a new password for your account at {site}:',
      closing: 'If you did not ask for this, ignore this message. Your password has not changed.',
    },
    passwordWasReset: {
      subject: 'Your password for {site} was reset',
      opening: 'The password of your account at {site} was reset with a link that was sent to this address.',
      closing:
        'If that was not you, secure this mailbox, reset the password again, and tell whoever runs {site}.',
    },
    passwordWasChanged: {
      subject: 'Your password for {site} was changed',
      opening: 'Somebody who was signed in to your account at {site} has set a new password.',
      closing: 'If that was not you, reset the password now, and tell whoever runs {site}.',
    },
    factorsWereChanged: {
      subject: 'Your ways of signing in to {site} were changed',
      opening:
        'An authenticator app, a passkey or the recovery codes of your account at {site} were changed.',
      closing: 'If that was not you, reset your password now, and tell whoever runs {site}.',
    },
    confirmNewAddress: {
      subject: 'Confirm your new address for {site}',
      opening: 'Open this link to use this address for your account at {site}:',
      closing:
        'If you are asked to sign in, use your old address or your username. If you did not ask for this, ignore this message.',
    },
    addressChanged: {
      subject: 'Your address at {site} was changed',
      opening: 'Your account at {site} has a new email address, and no longer uses this one.',
      closing: 'If that was not you, tell whoever runs {site} at once.',
    },
    signInCode: {
      subject: 'Your code to sign in to {site}',
      opening: 'Enter this code on the page where you asked for it, to sign in to {site}:',
      closing:
        'It works once, for 10 minutes. Give it to nobody. If you did not ask for it, ignore this message.',
    },
  },
}
