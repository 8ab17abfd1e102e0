export const handoff = {
  title: 'Continue to the app',
  offer: 'This link signs you in as {user}. Go on only if that is you.',
  endsSession: 'You will be signed out as {user}.',
  submit: 'Continue',
  stay: 'Stay signed in as I am',
}
