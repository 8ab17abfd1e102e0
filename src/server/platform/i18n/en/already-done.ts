export const alreadyDone = {
  title: 'This is already done',
  notAgain: 'Nothing was done a second time.',
  anyOutcome: 'You have sent this form before.',
  recoveryCodes:
    'New recovery codes were made. They are shown only once, so make new ones if you missed them.',
  /** What each route's form does. */
  outcomes: {
    login: 'You have signed in with this form before.',
    passkeySignIn: 'You have signed in with this form before.',
    secondFactor: 'You have signed in with this form before.',
    handoffLink: 'You have signed in with this link before.',
    logout: 'You were signed out.',
    consent: 'Your answer was sent to the app.',
    device: 'Your answer was sent to the device.',
    register: 'Your registration was received.',
    confirmEmail: 'Your address was confirmed, and your account was created.',
    forgotPassword: 'If there is such an account, a link was sent to its address.',
    resetPassword: 'Your new password was saved.',
    changePassword: 'Your new password was saved.',
    changeEmail: 'A mail was sent to the new address.',
    confirmNewEmail: 'Your new address was confirmed.',
    profile: 'Your profile was saved.',
    account: "The app's access was withdrawn.",
    devices: 'The devices that you chose were signed out.',
    deleteAccount: 'Your account was deleted.',
    logins: 'The login was unlinked.',
    factors: 'The second factor was removed.',
    authenticator:
      'Your authenticator app was turned on. If you missed your recovery codes, make new ones in your account.',
    addPasskey: 'Your passkey was added. If you missed your recovery codes, make new ones in your account.',
    terms: 'You have accepted the terms.',
  },
}
