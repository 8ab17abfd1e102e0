CREATE TABLE public.allowances (
    hash text NOT NULL,
    used integer NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.api_keys (
    id text NOT NULL,
    hash text NOT NULL,
    name text NOT NULL,
    scopes text NOT NULL,
    user_id text,
    client_id text,
    client_version integer,
    version integer NOT NULL,
    replaced_by text,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL,
    revoked_at bigint,
    last_used_at bigint
);
CREATE TABLE public.audit_events (
    id text NOT NULL,
    "time" bigint NOT NULL,
    type text NOT NULL,
    user_id text,
    client_id text,
    target text,
    via text NOT NULL,
    actor_user_id text,
    actor_client_id text,
    os_user text,
    address text,
    request_id text,
    details text NOT NULL
);
CREATE TABLE public.authenticators (
    user_id text NOT NULL,
    sealed_key text NOT NULL,
    last_step bigint NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE public.change_counter (
    id integer NOT NULL,
    last bigint NOT NULL,
    longest_token_lifetime bigint NOT NULL,
    older_tokens_expire_at bigint NOT NULL,
    CONSTRAINT change_counter_id_check CHECK ((id = 1))
);
CREATE TABLE public.changes (
    "position" bigint NOT NULL,
    change text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.client_states (
    client_id text NOT NULL,
    version integer NOT NULL,
    in_config integer NOT NULL
);
CREATE TABLE public.codes (
    hash text NOT NULL,
    grant_id text NOT NULL,
    request text NOT NULL,
    spent_at bigint,
    expires_at bigint NOT NULL
);
CREATE TABLE public.consents (
    user_id text NOT NULL,
    client_id text NOT NULL,
    scopes text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint
);
CREATE TABLE public.definitions (
    kind text NOT NULL,
    name text NOT NULL,
    document text NOT NULL
);
CREATE TABLE public.device_codes (
    hash text NOT NULL,
    user_code_hash text NOT NULL,
    client_id text NOT NULL,
    request text NOT NULL,
    state text NOT NULL,
    grant_id text,
    polled_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.grants (
    id text NOT NULL,
    client_id text NOT NULL,
    user_id text,
    terms text NOT NULL,
    revoked integer NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.hourly_counts (
    hour bigint NOT NULL,
    sign_ins bigint NOT NULL,
    tokens bigint NOT NULL,
    failures bigint NOT NULL
);
CREATE TABLE public.imported (
    kind text NOT NULL,
    name text NOT NULL,
    run bigint NOT NULL,
    state text,
    rehashed text
);
CREATE TABLE public.installation (
    id integer NOT NULL,
    master_key_fingerprint text NOT NULL,
    sealed_hash_keys text,
    CONSTRAINT installation_id_check CHECK ((id = 1))
);
CREATE TABLE public.job_turns (
    name text NOT NULL,
    turn bigint NOT NULL
);
CREATE TABLE public.links (
    hash text NOT NULL,
    purpose text NOT NULL,
    user_id text,
    terms text NOT NULL,
    expires_at bigint NOT NULL,
    email_hash text
);
CREATE TABLE public.lockouts (
    hash text NOT NULL,
    failures integer NOT NULL,
    locked_until bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.logins (
    provider text NOT NULL,
    provider_key text NOT NULL,
    user_id text NOT NULL,
    display_name text,
    sealed_tokens text,
    refreshing_until bigint NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE public.logout_notices (
    id text NOT NULL,
    client_id text NOT NULL,
    user_id text NOT NULL,
    session_id text NOT NULL,
    attempts integer NOT NULL,
    created_at bigint NOT NULL,
    due_at bigint NOT NULL
);
CREATE TABLE public.mail_queue (
    id text NOT NULL,
    sealed text NOT NULL,
    attempts integer NOT NULL,
    due_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.migrations (
    version integer NOT NULL,
    applied_at bigint NOT NULL
);
CREATE TABLE public.passkeys (
    id text NOT NULL,
    user_id text NOT NULL,
    name text NOT NULL,
    public_key text NOT NULL,
    counter bigint NOT NULL,
    transports text NOT NULL,
    verifies_user integer NOT NULL,
    created_at bigint NOT NULL,
    used_at bigint
);
CREATE TABLE public.pushed_requests (
    hash text NOT NULL,
    client_id text NOT NULL,
    request text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.recovery_codes (
    user_id text NOT NULL,
    hash text NOT NULL
);
CREATE TABLE public.reference_tokens (
    hash text NOT NULL,
    claims text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.refresh_tokens (
    hash text NOT NULL,
    grant_id text NOT NULL,
    spent_at bigint,
    expires_at bigint NOT NULL
);
CREATE TABLE public.seeded_users (
    normalized_username text NOT NULL
);
CREATE TABLE public.sessions (
    id text NOT NULL,
    secret_hash text NOT NULL,
    user_id text NOT NULL,
    authentication text NOT NULL,
    client_ids text NOT NULL,
    device text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.signing_keys (
    kid text NOT NULL,
    algorithm text NOT NULL,
    sealed_private_key text NOT NULL,
    created_at bigint NOT NULL,
    signs_from bigint NOT NULL,
    published_until bigint
);
CREATE TABLE public.used_ids (
    hash text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.user_roles (
    user_id text NOT NULL,
    role text NOT NULL
);
CREATE TABLE public.users (
    id text NOT NULL,
    username text NOT NULL,
    normalized_username text NOT NULL,
    email text,
    normalized_email text,
    email_confirmed integer NOT NULL,
    password_hash text,
    claims text NOT NULL,
    from_providers text NOT NULL,
    is_hosted integer NOT NULL,
    disabled integer NOT NULL,
    version integer NOT NULL,
    created_at bigint NOT NULL
);
INSERT INTO public.allowances VALUES ('2ScRaSUK7kcVR3RDLKranhOjDu6IlaMG7WM10UImbIA=', 1, 1796130000000);
INSERT INTO public.allowances VALUES ('DRjBRnEu2eLPGK8cO+xLxia0p89WcBfjaHmSrAfOMoo=', 1, 1796130000000);
INSERT INTO public.allowances VALUES ('tZpM1p9cINgIUSa9ggWbysrROnbRLLjcfQ+i9zdecDg=', 1, 1796130000000);
INSERT INTO public.api_keys VALUES ('1d45aef2c9cd736d', 'Asz3bBWQlKHXWsIZXZ9ISo1p70GgD4RSbRD0aBD2THE=', 'nightly', '["products.read"]', 'u-ada', NULL, NULL, 1, NULL, 1796126400000, 1803902400000, NULL, NULL);
INSERT INTO public.api_keys VALUES ('a7ac27e8b24b2a81', 'PS8cSPvwGzN/5+cOAJO5AdY7vzeb1NN1Y+dneprvu3s=', 'leaked', '["products.read"]', NULL, NULL, NULL, 2, NULL, 1796126400000, 1803902400000, 1796126400000, NULL);
INSERT INTO public.audit_events VALUES ('001796126400000-000000000047-0289026840936', 1796126400000, 'signing-key.created', NULL, NULL, '0BE245FF29CF4626B62641E34AB975F1', 'server', NULL, NULL, NULL, NULL, NULL, '{"algorithm":"ES256"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000048-0289026840936', 1796126400000, 'user.created', 'u-ada', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{"rolesGranted":["Editor"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000049-0289026840936', 1796126400000, 'user.created', 'u-bo', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000050-0289026840936', 1796126400000, 'user.created', 'u-cy', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000051-0289026840936', 1796126400000, 'user.created', 'u-di', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000052-0289026840936', 1796126400000, 'user.created', 'u-ed', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000053-0289026840936', 1796126400000, 'user.created', 'u-flo', NULL, NULL, 'server', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000054-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', NULL, 'FF55BD92879A4FEF8185440CF2978F88', 'browser', NULL, NULL, NULL, '127.0.0.1', '49e323cb-38d4-4e74-aab5-d48ba51a0647', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000055-0289026840936', 1796126400000, 'login.linked', 'u-ada', NULL, 'github', 'browser', 'u-ada', NULL, NULL, '127.0.0.1', 'f4edaad5-111c-4e44-ba09-88955d6de07c', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000056-0289026840936', 1796126400000, 'consent.granted', 'u-ada', 'asking', NULL, 'browser', 'u-ada', NULL, NULL, '127.0.0.1', 'd84fa0f9-940a-4a85-ae5c-3e8c6d1f9daf', '{"scopes":["openid","email"],"remembered":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000057-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'app', NULL, 'token', NULL, 'app', NULL, '127.0.0.1', '1270be9e-6829-439a-a49f-0f8251cd1709', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000058-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'web', 'A99E115B63514F5E88402A25B0072448', 'browser', NULL, NULL, NULL, '127.0.0.1', 'a3204166-678d-465f-a346-c1c92643c9cf', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000059-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-bo', NULL, 'A88BE8F20A76447C812F385713CAEFB5', 'browser', NULL, NULL, NULL, '127.0.0.1', '92a59000-e12b-436f-a2c1-d23a6e4854dd', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000060-0289026840936', 1796126400000, 'factor.added', 'u-bo', NULL, NULL, 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '4bfa595e-3b3d-4c50-8260-1872dbb72c0d', '{"factor":"authenticator"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000061-0289026840936', 1796126400000, 'factor.added', 'u-bo', NULL, NULL, 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '4bfa595e-3b3d-4c50-8260-1872dbb72c0d', '{"factor":"recovery codes"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000062-0289026840936', 1796126400000, 'sign-in.stepped-up', 'u-bo', NULL, 'A88BE8F20A76447C812F385713CAEFB5', 'browser', 'u-bo', NULL, NULL, '127.0.0.1', '4bfa595e-3b3d-4c50-8260-1872dbb72c0d', '{"amr":["pwd","otp","mfa"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000063-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-cy', NULL, 'FE627601127641E9BD824E36172C53D3', 'browser', NULL, NULL, NULL, '127.0.0.1', 'b5ca6507-bb8e-49b0-ac80-3662d8247f81', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000064-0289026840936', 1796126400000, 'factor.added', 'u-cy', NULL, '1vNKXNR2onosTsWeLca2Ow', 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7d84d72b-5c2a-436b-aafc-ce55f7b2fbdf', '{"factor":"passkey"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000065-0289026840936', 1796126400000, 'factor.added', 'u-cy', NULL, NULL, 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7d84d72b-5c2a-436b-aafc-ce55f7b2fbdf', '{"factor":"recovery codes"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000066-0289026840936', 1796126400000, 'sign-in.stepped-up', 'u-cy', NULL, 'FE627601127641E9BD824E36172C53D3', 'browser', 'u-cy', NULL, NULL, '127.0.0.1', '7d84d72b-5c2a-436b-aafc-ce55f7b2fbdf', '{"amr":["pwd","hwk","mfa"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000067-0289026840936', 1796126400000, 'scope.created', NULL, NULL, 'branch', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '467b6aae-b04b-4647-8e4f-50c79284f189', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000068-0289026840936', 1796126400000, 'scope.created', NULL, NULL, 'stock.read', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '9a13016c-cb5f-4d30-bfa0-f8e2c3444459', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize","roles"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000069-0289026840936', 1796126400000, 'resource.created', NULL, NULL, 'stock', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '109a66c8-ae55-4e02-9e47-c01dc301c539', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","scopes","apiSecrets","allowedAccessTokenSigningAlgorithms"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000070-0289026840936', 1796126400000, 'role.created', NULL, NULL, 'Clerk', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '31090278-10ad-49f9-9340-d68ba8c2c27e', '{"fields":["name","claims","includes","requireSecondFactor"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000071-0289026840936', 1796126400000, 'client.created', NULL, 'till', NULL, 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'd6886fc8-4bf6-4e07-9dc8-55c20403a1a8', '{"fields":["clientId","enabled","protocolType","properties","clientSecrets","requireClientSecret","allowedGrantTypes","allowedScopes","allowedCorsOrigins","requireDPoP","certificateBoundAccessTokens","tokenExchangeAudiences","redirectUris","requirePkce","allowPlainTextPkce","allowAccessTokensViaBrowser","requireRequestObject","requirePushedAuthorization","enableLocalLogin","identityProviderRestrictions","requireSecondFactor","allowedProviderTokens","allowedProviderExchange","authorizationCodeLifetime","requireConsent","allowRememberConsent","deviceCodeLifetime","userCodeType","postLogoutRedirectUris","frontChannelLogoutSessionRequired","backChannelLogoutSessionRequired","accessTokenType","accessTokenLifetime","includeJwtId","claims","clientClaimsPrefix","alwaysSendClientClaims","identityTokenLifetime","allowedIdentityTokenSigningAlgorithms","alwaysIncludeUserClaimsInIdToken","allowOfflineAccess","refreshTokenUsage","refreshTokenExpiration","absoluteRefreshTokenLifetime","slidingRefreshTokenLifetime","refreshTokenGrace","updateAccessTokenClaimsOnRefresh"],"scopesGranted":["stock.read"],"enabled":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000072-0289026840936', 1796126400000, 'api-key.created', 'u-ada', NULL, '1d45aef2c9cd736d', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '06037d6c-5be4-444e-8b96-7664d008ef83', '{"name":"nightly","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000073-0289026840936', 1796126400000, 'api-key.created', NULL, NULL, 'a7ac27e8b24b2a81', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', 'a4354bf6-6f9c-4f34-91f6-d7dfef5eb06d', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000074-0289026840936', 1796126400000, 'api-key.revoked', NULL, NULL, 'a7ac27e8b24b2a81', 'admin-api', NULL, 'ops', NULL, '127.0.0.1', '770da1ca-98f5-4f0a-a0d8-3d9ad8683c0a', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000075-0289026840936', 1796126400000, 'token.revoked', NULL, 'orders', '390BA0B1B8F841C3966F1EC9CFFC839E', 'token', NULL, 'orders', NULL, '127.0.0.1', 'a2a6ffd1-2586-4b2f-a06c-4f414c66f0f8', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000076-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-di', 'web', '5FE0BE5810774A7081393F0C2A7D119C', 'browser', NULL, NULL, NULL, '127.0.0.1', '21d570c0-1313-4b99-85e3-78aa5be27154', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000077-0289026840936', 1796126400000, 'user.changed', 'u-di', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{"disabled":true,"accessRevoked":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000078-0289026840936', 1796126400000, 'session.ended', 'u-di', NULL, '5FE0BE5810774A7081393F0C2A7D119C', 'code', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000079-0289026840936', 1796126400000, 'grant.revoked', 'u-di', 'web', '6C033DE9B17C43058FBE7056263EA843', 'code', NULL, NULL, NULL, NULL, NULL, '{"scopes":["openid","profile","products.read","offline_access"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000080-0289026840936', 1796126400000, 'user.changed', 'u-flo', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{"accessRevoked":true}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000081-0289026840936', 1796126400000, 'user.deleted', 'u-flo', NULL, NULL, 'code', NULL, NULL, NULL, NULL, NULL, '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000082-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '4491cfce-cceb-4e9e-b897-49e4b0e463df', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000083-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '50cb868e-88f0-47c2-9d57-af156d292f7a', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000084-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', 'f640350e-12e5-4215-830b-01993fd3bd69', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000086-0289026840936', 1796126400000, 'lockout.started', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '02bd5299-978e-44ea-a542-d307a4ea1517', '{"of":"password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000085-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '34733a3a-3996-4792-b420-c3dc94fcef73', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000087-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', NULL, NULL, 'browser', NULL, NULL, NULL, '127.0.0.1', '02bd5299-978e-44ea-a542-d307a4ea1517', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000088-0289026840936', 1796126400000, 'signing-key.created', NULL, NULL, 'OLD', 'import', NULL, NULL, 'root', NULL, NULL, '{"algorithm":"RS256"}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000089-0289026840936', 1796126400000, 'import.completed', NULL, NULL, NULL, 'import', NULL, NULL, 'root', NULL, NULL, '{"users.added":1,"keys.added":1}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000090-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'told', '24084EB09FB04CB493B7B6CC2706569C', 'browser', NULL, NULL, NULL, '127.0.0.1', 'c020585b-8e17-475f-aabf-faf78fd840d3', '{"idp":"local","amr":["pwd"]}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000091-0289026840936', 1796126400000, 'session.ended', 'u-ada', NULL, '24084EB09FB04CB493B7B6CC2706569C', 'browser', 'u-ada', NULL, NULL, '127.0.0.1', 'ef4a80eb-1d6a-4cb7-8234-693d94bb7cfa', '{}');
INSERT INTO public.audit_events VALUES ('001796126400000-000000000092-0289026840936', 1796126400000, 'invitation.created', NULL, NULL, 'gus@example.com', 'code', NULL, NULL, NULL, NULL, NULL, '{"roles":["Clerk"]}');
INSERT INTO public.authenticators VALUES ('u-bo', 'k_saDiy8WzUJf_Kupnkc0XogPdFbZfseCHv1pJr-_x1R6BVFyCOLQsXjhvObGz4f0qOUFKAoUJ6xznQXU17vGxysf8shDhDi4KdLx6X2utCv6r82YtQ', 59870880, 1796126400000);
INSERT INTO public.change_counter VALUES (1, 21, 3600000, 1796130000000);
INSERT INTO public.changes VALUES (1, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (2, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (3, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (4, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (5, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (6, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (7, '{"kind":"registry"}', 1796126700000);
INSERT INTO public.changes VALUES (8, '{"kind":"keys"}', 1796130300000);
INSERT INTO public.changes VALUES (9, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (10, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (11, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (12, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (13, '{"kind":"registry"}', 1796130300000);
INSERT INTO public.changes VALUES (14, '{"kind":"api_key","id":"a7ac27e8b24b2a81","version":2,"scopes":["products.read"]}', 1796130300000);
INSERT INTO public.changes VALUES (15, '{"kind":"token","id":"390BA0B1B8F841C3966F1EC9CFFC839E","audiences":["products","billing"]}', 1796130300000);
INSERT INTO public.changes VALUES (16, '{"kind":"user","id":"u-di","version":2}', 1796130300000);
INSERT INTO public.changes VALUES (17, '{"kind":"session","id":"5FE0BE5810774A7081393F0C2A7D119C"}', 1796130300000);
INSERT INTO public.changes VALUES (18, '{"kind":"grant","id":"6C033DE9B17C43058FBE7056263EA843","scopes":["openid","profile","products.read","offline_access"]}', 1796130300000);
INSERT INTO public.changes VALUES (19, '{"kind":"user","id":"u-flo","version":2}', 1796130300000);
INSERT INTO public.changes VALUES (20, '{"kind":"keys"}', 1796130300000);
INSERT INTO public.changes VALUES (21, '{"kind":"session","id":"24084EB09FB04CB493B7B6CC2706569C"}', 1796130300000);
INSERT INTO public.client_states VALUES ('web', 1, 1);
INSERT INTO public.client_states VALUES ('asking', 1, 1);
INSERT INTO public.client_states VALUES ('told', 1, 1);
INSERT INTO public.client_states VALUES ('app', 1, 1);
INSERT INTO public.client_states VALUES ('tv', 1, 1);
INSERT INTO public.client_states VALUES ('ops', 1, 1);
INSERT INTO public.client_states VALUES ('orders', 1, 1);
INSERT INTO public.codes VALUES ('DslWQsoKqWKQ2Oeu9jMeOuQfT0cFrXximAKREBZPBEU=', '518649AB0C884BEEAE00B9A2624CF1A8', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"c7X1M1vuINLt6xH7TsHORIhoYNmRptEgAH3MpU8PKDA","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.codes VALUES ('mkDDQ84EWyj7JlDMN05euUMAuoto79wCXlszAzho5Js=', '4D3BB2B6E9024721A5A3F6E92579E6C4', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"OAiCjrNgq4ruFCwuMcgDqV3rY-A0FNAmP2-W3BxtkN8","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', NULL, 1796126700000);
INSERT INTO public.codes VALUES ('ORuIJA91FduR+Lo1SCQMF7shXPnbHkitKgiQ7rl8U0M=', '262484387A9648CEBC9D22A595707AF5', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"nVcWH_e4BKkm-B7wryRJRWMYcTeXcEAS53FUuMGEX3Q","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', NULL, 1796126700000);
INSERT INTO public.codes VALUES ('/z2zhsPSjx/Wuje/aUULZWcWz80b46nLkKuiJMWnydE=', '6C033DE9B17C43058FBE7056263EA843', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"u2RBYoGqV0j5-t9A-IbAGS5qGqcDnz8xUt0aXpZbX8k","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.codes VALUES ('K01Fu+YbkmnCqaL9QCdhptY+DDXjLHuS/20jqoclnMU=', '2C10D680315045CF96D7568D46F0CC08', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"Ra-1XWFd7sr3dEpdeWuzVnhCPNgX9KbL1aqFAa3RHcs","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO public.consents VALUES ('u-ada', 'asking', '["openid","email"]', 1796126400000, NULL);
INSERT INTO public.definitions VALUES ('identityResources', 'branch', '{"name":"branch","enabled":true,"showInDiscoveryDocument":true,"userClaims":["branch"],"properties":{},"required":false,"emphasize":false}');
INSERT INTO public.definitions VALUES ('apiScopes', 'stock.read', '{"name":"stock.read","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"required":false,"emphasize":false,"roles":["Counter"]}');
INSERT INTO public.definitions VALUES ('apiResources', 'stock', '{"name":"stock","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"scopes":["stock.read"],"apiSecrets":[{"hash":"uuiQahKB2Wa4SKkclmGIqAmlDRQ8Rm6n1B0rvehhPnE="}],"allowedAccessTokenSigningAlgorithms":[]}');
INSERT INTO public.definitions VALUES ('roles', 'Clerk', '{"name":"Clerk","claims":{},"includes":["Editor"],"requireSecondFactor":false}');
INSERT INTO public.definitions VALUES ('clients', 'till', '{"clientId":"till","enabled":true,"protocolType":"oidc","properties":{},"clientSecrets":[{"hash":"8AZQnLY0dvsfBX/Sowf469+DlQPwVeWHBR7T9O572XA="}],"requireClientSecret":true,"allowedGrantTypes":["client_credentials"],"allowedScopes":["stock.read"],"allowedCorsOrigins":[],"requireDPoP":false,"certificateBoundAccessTokens":false,"tokenExchangeAudiences":[],"redirectUris":[],"requirePkce":true,"allowPlainTextPkce":false,"allowAccessTokensViaBrowser":false,"requireRequestObject":false,"requirePushedAuthorization":false,"enableLocalLogin":true,"identityProviderRestrictions":[],"requireSecondFactor":false,"allowedProviderTokens":[],"allowedProviderExchange":[],"authorizationCodeLifetime":300,"requireConsent":false,"allowRememberConsent":true,"deviceCodeLifetime":300,"userCodeType":"numeric","postLogoutRedirectUris":[],"frontChannelLogoutSessionRequired":true,"backChannelLogoutSessionRequired":true,"accessTokenType":"jwt","accessTokenLifetime":3600,"includeJwtId":true,"claims":{},"clientClaimsPrefix":"client_","alwaysSendClientClaims":false,"identityTokenLifetime":300,"allowedIdentityTokenSigningAlgorithms":[],"alwaysIncludeUserClaimsInIdToken":false,"allowOfflineAccess":false,"refreshTokenUsage":"oneTimeOnly","refreshTokenExpiration":"absolute","absoluteRefreshTokenLifetime":2592000,"slidingRefreshTokenLifetime":1296000,"refreshTokenGrace":0,"updateAccessTokenClaimsOnRefresh":false}');
INSERT INTO public.device_codes VALUES ('r1SoUO2pqLmnK+n60V2HZQ8pVXYD0yT0ki6z6Gq50+c=', 'iQB472WIt/0QKCOKXuq1exqG7hFFFDqOtRWJF4Gq7II=', 'tv', '{"clientId":"tv","scopes":["openid"],"expiresAt":1796126700000}', 'pending', NULL, 0, 1796126700000);
INSERT INTO public.grants VALUES ('518649AB0C884BEEAE00B9A2624CF1A8', 'web', 'u-ada', '{"id":"518649AB0C884BEEAE00B9A2624CF1A8","clientId":"web","clientVersion":1,"scopes":["openid","profile","roles","products.read","IdentityServerApi","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"FF55BD92879A4FEF8185440CF2978F88","offline":{"since":1796126400000,"claims":{"name":"Ada Ørsted"},"releasedTo":"dAwRL1-CbGg46_vCRkQ84qD1VWSnY-qrSnlX_xTEMFE"}}', 0, 1796126400000, 1798722000000);
INSERT INTO public.grants VALUES ('4D3BB2B6E9024721A5A3F6E92579E6C4', 'asking', 'u-ada', '{"id":"4D3BB2B6E9024721A5A3F6E92579E6C4","clientId":"asking","clientVersion":1,"scopes":["openid","email"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"FF55BD92879A4FEF8185440CF2978F88"}', 0, 1796126400000, 1796130300000);
INSERT INTO public.grants VALUES ('262484387A9648CEBC9D22A595707AF5', 'web', 'u-ada', '{"id":"262484387A9648CEBC9D22A595707AF5","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"A99E115B63514F5E88402A25B0072448"}', 0, 1796126400000, 1796130300000);
INSERT INTO public.grants VALUES ('6C033DE9B17C43058FBE7056263EA843', 'web', 'u-di', '{"id":"6C033DE9B17C43058FBE7056263EA843","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-di","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"5FE0BE5810774A7081393F0C2A7D119C","offline":{"since":1796126400000,"claims":{},"releasedTo":"Rp-nFPhzWyq-ApYMBBfDE5iiiGs6TwhERJ1JwVDTn0s"}}', 1, 1796126400000, 1798722000000);
INSERT INTO public.grants VALUES ('2C10D680315045CF96D7568D46F0CC08', 'told', 'u-ada', '{"id":"2C10D680315045CF96D7568D46F0CC08","clientId":"told","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"24084EB09FB04CB493B7B6CC2706569C","offline":{"since":1796126400000,"claims":{},"releasedTo":"Dicz425sjz-XPbIZoWC87sMg-fMOoOmTTYUuG55ZJgY"}}', 0, 1796126400000, 1798722000000);
INSERT INTO public.hourly_counts VALUES (1796126400000, 7, 8, 5);
INSERT INTO public.imported VALUES ('keys', 'OLD', 10138396571209, 'RS256', NULL);
INSERT INTO public.imported VALUES ('users', 'u-mia', 10138396571209, '{"username":"mia","email":"mia@old.example","password":"D0fEgCWCzSv3ZXB4SCqE2qzkjyw2B39SL/kzNut6cDY="}', NULL);
INSERT INTO public.installation VALUES (1, 'qe9lJfY-vLqdR5It28kJWc2zW3SCI08f5NKJw4QMGDo', NULL);
INSERT INTO public.job_turns VALUES ('key rotation', 29935440);
INSERT INTO public.job_turns VALUES ('audit retention', 29935440);
INSERT INTO public.job_turns VALUES ('clean-up', 29935440);
INSERT INTO public.links VALUES ('dtvP8z+O4MSz/emjDCoApmt906fnoptIQoH30u2ukfY=', 'password-reset', 'u-ada', '{"email":"ada@example.com","returnUrl":"/account","browser":"ngWNwlM68tVzRjYdoTUJgDqZUg5hoR9Ba/7i738vQVg="}', 1796130000000, 'XmsSqQMb5Td5Bsx9QsjfEFR7lNbOFj3lrSvfTtZYeh4=');
INSERT INTO public.links VALUES ('nPLChJjcxOALZpmG2ukt/17NM2WX5e+lP0bjMXik7C8=', 'invitation', NULL, '{"email":"gus@example.com","roles":["Clerk"]}', 1796731200000, 'GiXpSmfdWcfWt9onKCQVR1gEc5UYepnKDLqw3TpVxQs=');
INSERT INTO public.lockouts VALUES ('5aC54PjFB3BV9heha8fwgsFvXBCgYNNJkusjMLC5ErM=', 0, 1796126700000, 1796213100000);
INSERT INTO public.logins VALUES ('github', '5830001', 'u-ada', 'mia', 'IPJtTgg0PTarypjOHeaD3xb-fvf5HDllJnhQ5ZWU9JYZPw0aeurxg9bdakreW6qd_HLfXrNPkunY0bnuq0jplPmDfLuci6-V2gxmnB2VyE1oaPwoo1sfZDlh5e1exV1Tf8zsJrlPcENdIMuiWDQtH4K5H45WP-k', 0, 1796126400000);
INSERT INTO public.logout_notices VALUES ('3D362F1B958C4F6181159B3D0FE03E19', 'told', 'u-ada', '24084EB09FB04CB493B7B6CC2706569C', 1, 1796126400000, 1796126401000);
INSERT INTO public.mail_queue VALUES ('C763F64C68DD4004AC784161878272A5', '7pKGhKK_JL3Og49ht9KjDOsceFVjKJgR1yho_Jd4mBrxu4-7l8WhpTHt3IrdHkWZ47ecL2H2NBUv3upREOzCHPdfrU9hZNaUAHEkES915hAbBDzecmV858Hm4D05FPf_0kGsKYuy9K6-KSTlRUZPc5vwIzeJlrfntpUS5FX_t4aeXlRnM7ACkyauF2ejUCIPgOIFvEpsTDTRzGVAvULR0boz2JX0rKGte8SyP4-s7vlo7m87hnJt4t4SOsvNjJJcu6L002quzc3CSXy_Fk8J362yMEByYcJdBHtc_2Xehj0UsD9UqNh-8LaWMNG1Gs8hiSt_UCiN-h2VJBuU4Uii2DOsTtXjPeP1GuJEKOEqwLO_3wMsVoMar_R2HqSdnYYUaSAi2Cl2a0soqgUPd4cc1b2ePBOWk7NujWoWd3DM6o0Oo6uMXkU-Relg0L7Bjf8OS8eNXhmdrlEbuu811qyGF4Z5_cNSYFhXbjQyKPEcZlDYHBhhdZroeTByy3wI9j0SmAeVrEv_iMcxN8pDpozMIiaWcA3nODdAsrCosGcsLotaQa23RiMsMVet4KokKIpweHCgRwzL3DdlDpr6gXiEgaQN0OqIE5YOuAfIPqNItk1LvX0OYv26Ru5smCEjxGK7v5ibNLD3bGiZoXHCkQmqw1UPuwnFvhlJz5ZjWaH9kwkbdsxbGSV6eb0C9FGgXjibd1skz9a9OnWWJIoAn1079sHF7lfmg8oSN3Cm3LdlbdfQQGWQE1R4CRWyVceeBy81WQ-huZ6Tv-5UB8ZaCRGfoJrq0-0z7QnHlymZXQjw9Aa_gQ', 0, 1796126400000, 1796130000000);
INSERT INTO public.mail_queue VALUES ('FF33589DDA4B4EC28B60E631A105E85F', 'wniHcXCvBAEXdBjfs_QIQWNDCoO1opTaDocvhNfcGmLf1HtcYxM2jkTAjIqXaoj0L2tWBugiH8SHXMo8KA252XRqBK4ca_-ZnYFzFpKHUajhq4-hmFZi9PYNI1e4gsJfPicBOTq5WqNvbaP6YcsrSRFroO5XIxwEkk4-7YXGVyM9t991nmIw6Qj1ho5Zd8a6pRgA2lyxFm43UnVC3cRhXjPhPznVrFG5ViIcEN5cXHJ9kAXZjNmNsO1c7sV3_yU2e-cz_ClhNpYHZ7nMzqMA9dp24DdwFoCtbNxAsHPVYPFSsfb5i13Uhbfvpfb_Tf5MyhqfJhbqhnVVnrdzCMCEMl1O3Y_zBnjq1qA7padiv3QUczEgwUPBTG0hGKNXo06r-2w-HCzfcfQzwS7DC3lOh4gX8nrdoBp8Htj6IxizjUTM7NeefJegzRH3090r7n6dzGzNjBMFsxEmuEKvUBVuW3pA0s5m6PXLzl8dLzMyxU2pRFS402wZIe1QsL5_c1-fp2MDAn8WEH6PmfG9uS2Rmi1Aoq2myRag0-AzF2VuOd6URVuj1vaLSHTuPyMMy_QFRJ6WB0GbxVmNt9akm3ScKEpH0tTCdRDf0mpizRuwXlsAetKjTPOJg4guULyHQAcxWxN7n504rh8zLrCclIeqEVUfkJSizCHVOdYes_tOGGkvfRFpAM5nEN8', 0, 1796126400000, 1796731200000);
INSERT INTO public.migrations VALUES (1, 1796126400000);
INSERT INTO public.migrations VALUES (2, 1796126400000);
INSERT INTO public.migrations VALUES (3, 1796126400000);
INSERT INTO public.migrations VALUES (4, 1796126400000);
INSERT INTO public.migrations VALUES (5, 1796126400000);
INSERT INTO public.migrations VALUES (6, 1796126400000);
INSERT INTO public.migrations VALUES (7, 1796126400000);
INSERT INTO public.migrations VALUES (8, 1796126400000);
INSERT INTO public.migrations VALUES (9, 1796126400000);
INSERT INTO public.migrations VALUES (10, 1796126400000);
INSERT INTO public.migrations VALUES (11, 1796126400000);
INSERT INTO public.passkeys VALUES ('1vNKXNR2onosTsWeLca2Ow', 'u-cy', 'Laptop', 'pQECAyYgASFYIO4i7qwm8da6N8KwMOSjIRUTTWwBNF3GZlqDFEWjTXOgIlgg-g5fjeC1ib2C8nuA2pqdIkmoOLzja5wwNwGRhW6FkUI', 1, '[]', 1, 1796126400000, NULL);
INSERT INTO public.pushed_requests VALUES ('5QbcBy5Vu++UVobHQEBgYNtiejDEYZhgDJMvKtH0+U8=', 'web', '{"entries":[["redirect_uri","https://app.example/callback"],["response_type","code"],["scope","openid profile products.read offline_access"],["state","the state"],["nonce","the nonce"],["code_challenge","Sk_l7ZZxAitIqEmFXEWtUSDReh7EDZBWQFJ0IH9YR6s"],["code_challenge_method","S256"],["client_id","web"]]}', 1796126490000);
INSERT INTO public.recovery_codes VALUES ('u-bo', '-qAN1O7GY5iZTVQUICfzkqBQdgBCNCJ5Rsw92s2Nu7Y');
INSERT INTO public.recovery_codes VALUES ('u-bo', '908Pm034NbQxGsDuwZsRqVJNyByXjDuWQLCnO2SBM_Y');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'x43E1iymvJ4iIjSDq__Un-9_XwunOyp1zjfr94pdtKw');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'hQIZKomcLeINASU7CbnEO3FxzzA2B_Sn8yNb3c2u5Yk');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'bfh2Be962O6vGRpzRWCryiDNUh-yzzoY8Uikr5Abp30');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'woXrUWjEfYTaI4b7SPBQ2yIDgDbub_gkZY7WgukhhTk');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'S5uHU9xFOaJbLQPa6pXZ-zYBmQOOQnST930wSOt4tHA');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'YWuC1zpxfx4ymLtct3Ubq15-WjVJtk27A2NDsqJ9ZUc');
INSERT INTO public.recovery_codes VALUES ('u-bo', 'vzO4p5Zojom9vjNoTBfjLrrCPIqQ2b1KrqC8Kx2Ieh4');
INSERT INTO public.recovery_codes VALUES ('u-bo', '4I9uoV-Mh9EKCiPrd14PafL660lokJRpQXkQnTHkoBA');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'LaitsMQR9Yh1hT3sjB9h-aQnZjXQJwtfF_VckNs_NP4');
INSERT INTO public.recovery_codes VALUES ('u-cy', '4xE0ex9fpKjUPdf3SbKsPHmXr4kxdI2b3smnQd9pRlc');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'WElnU9K-EM0vlK1iXV5eRXae2mYB64bw8UcCTloGol0');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'EfuO4kbzmxvqjcNTuAaxT8E-Li8KS3cFeUvOumILZAY');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'xzDg3l1trU1bb_3-jhOwoSLJDYSUnwagY12lGnc0S2Y');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'SFgfX6CMbLIDDGPq8Q0fXg7V1x406HT3FPfQmf7ImS8');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'zjp76Bu6N_ngS4VxUAcRlzHmixfkOmVmW-VFRHfV0WM');
INSERT INTO public.recovery_codes VALUES ('u-cy', '498y95DyNHv0g-nJhF-sA-oNz1FMQDFyo1yD_IHUxcA');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'S5RGDUGNndm5I471T6POiAnVqWM6-0opka5pqDihHEI');
INSERT INTO public.recovery_codes VALUES ('u-cy', 'gwe8s2Pg0WblSyp5NOCuy_M2gGh0ePDAm63Onwr4Jnc');
INSERT INTO public.reference_tokens VALUES ('lK5M+rGgg4880KS7+KN+so0wgY4BnEjokbfZ6Jnkv+8=', '{"iss":"https://id.example","nbf":1796126400,"iat":1796126400,"exp":1796130000,"aud":"products","client_id":"app","sub":"u-ada","auth_time":1796126400,"idp":"local","amr":["pwd"],"permission":"documents.edit","role":"Editor","scope":["products.read"],"jti":"9294971BB3044CBAAF5DEE3780239154","gid":"0F8C02E98CF945D38E97FBF243449272","cver":1,"uver":1}', 1796130000000);
INSERT INTO public.refresh_tokens VALUES ('CX+CDiFBdC31c17cfvXV9MHh6cQa6+R7d1/p+psobVY=', '518649AB0C884BEEAE00B9A2624CF1A8', 1796126400000, 1803902400000);
INSERT INTO public.refresh_tokens VALUES ('T5yuLrz28omd7tIWWandPDkV8FgNb2B96PmqBzA7KDk=', '518649AB0C884BEEAE00B9A2624CF1A8', NULL, 1798718400000);
INSERT INTO public.refresh_tokens VALUES ('xw48FngOGnE/Fa8dSpdg4rKRBW5V0IUvcG8rfP+cwa4=', '6C033DE9B17C43058FBE7056263EA843', NULL, 1798718400000);
INSERT INTO public.refresh_tokens VALUES ('PrfVBxUsJmPlLEHO9zE6M9FmE3VlTyxQtZ73SOeEYZI=', '2C10D680315045CF96D7568D46F0CC08', NULL, 1798718400000);
INSERT INTO public.seeded_users VALUES ('ada');
INSERT INTO public.seeded_users VALUES ('bo');
INSERT INTO public.seeded_users VALUES ('cy');
INSERT INTO public.seeded_users VALUES ('di');
INSERT INTO public.seeded_users VALUES ('ed');
INSERT INTO public.seeded_users VALUES ('flo');
INSERT INTO public.sessions VALUES ('FF55BD92879A4FEF8185440CF2978F88', '3m+wrC2fgoCF49G95uUwQfBOq9Iozvmkg1nocGNDYwA=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
asking
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('A99E115B63514F5E88402A25B0072448', 'c39rP9kAJXnp7qq9Yc30Coe5ioysuhxjqGmDj6XFng4=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('A88BE8F20A76447C812F385713CAEFB5', 'R+qLJmMBFxBsa6gIYIPipJ3qpA3GTYsd3EFTLw54jU4=', 'u-bo', '{"userId":"u-bo","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","otp","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.sessions VALUES ('FE627601127641E9BD824E36172C53D3', 'bZSMaHPNNUNl88LOvfHnPl3oiyhdEclgDVFWPtpeEjM=', 'u-cy', '{"userId":"u-cy","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","hwk","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO public.signing_keys VALUES ('0BE245FF29CF4626B62641E34AB975F1', 'ES256', 'eL4pXt4pox0Fa626S51zJCpw6evgYAAmbqhCOiWTm3kbFOj-vwLukeKRXt9nvHHidglQausBt7koKlNa1xDk5bvIIr9GRcVruxpGSiPa7NRVz19R-la1pEOQ15QnprSAwkheW0g6Ck5-ClJaUPcRze7W1qdQOuGyA_j-sSO5DgTilVWLObpyKvnnFS_SgSlWCVLSC3GjZZvZvHpyrA3O0wRtWpoIgWPiok_wGT-kRt7iIHh2sRpc7Iufdl9dwhEeOq8K9Xi9zSOh9Q_B1gTbkzMV9Od_zmT3EOOFRxfY5g47YlCnWsVSXQdigIFCqIv6eH76gUp2lKUAnt7oXA-KhYIC2v16V7eIqxwQaDA', 1796126400000, 1796126400000, NULL);
INSERT INTO public.signing_keys VALUES ('OLD', 'RS256', 'ErNWDZtByqj4JPbSLIcDsiApSTUArqBhgfP_00KbU-nTyQ77DySIM7UKpairxwumLp74JU9zy410QruHxrlWMYFj_UlL_fsgWjRIozdbZqeIFoQV5tvaPyXseiQ840KGnqkgt8jquiiWE0jl97DnORNzmqNNFU65FWoGDQX83awgTdIggpQvbwWd8uTCC6B5kcJpmE3_DeAk-wRFQ7BOE0Q5GyAypDJZmB2ErRChsv0aEY74YZHZHdmlf-lq2LgIOGiBGo42HJfFesxUnON9NuGiXtv9WshHaRkOn66myrPhIvhb1QpbeK73iQF-6sV31WEXoAQ9bHFFhnbhqNyiKfh0Q6EnPSjxVHhx5Ys0Ev8Pnpd5Nfr57zZ_BHjOaZSujVwkxJCLkyEuMaW3JLYuT5DQLWMad3SvZ8dWZwfKH9BHVhy89RkTIEam_5VHo_PUD2q0AdGLqHEGY9gWMfESFCOJkCmVDzENCADxgOteQIlIw4m8vany2b1gf_W2uAriBM_3CuOam2ur8rt5s0_TmFOR3px4unCIVD2As3LVfSVlvbXOPQ-vWI8iSmWPlmQ46B_P9VlATIjuLAxs4QRaDm8XBZQXzzsk49fqPfsqdynaoUh5lcoEOIF8rObGgkTOsaIJRxPN7I4T76pynf761AMgZibv8TCKQCwMoOzD5jUEVUTSWwcHWr9YeljUMHnMM9Z1Jmd6e3qoyfpAVeiyl97e3P7z081mwgRDyLnmL5ikMdDSX67XEpvvjeVtwC6Pl86D8WqoXaICSKeqpINRE7VWdz71er-fCCUeMzlHeSx3hyHZDUky-xqyoOrGN0LkzRDj-7DPQ1aAbZt17Qt7PA4-d-5kUbNe2_8w4lBuyi1ZHGmaMnFlP0hvXm8BIA01Qkoa1YPfX5D5Ecp6kRMrxVvNGF0EKfAeVK22_zZq2NgN0IXLoCgncxiCFk9yTmoZLsRrQMeXIzRvwZy9kdFPEGSQomycu1_G7pM5A3VOM2lOJ6GGD6TZjYfrKoqFz52Ia05dOreTZn3f5ST9XPfagnW3vez54uPJZI4cFgcmS0dHOBtvN1D_K7iRJf0XSPHHPqoY1W88RW_qCf5TVWJo2F5YksCS03q9vqr_o0rBA4Z1LTJSXv8mpxhxlVL3xHH3WAbHE9BtG7rQ8KVFZDoLRq4Iaq5VYp9W6Qr0sH34vCzRBO73dPQRoukBprEHudaTLXoeDVWd7wvxbj_GafWob_u1wmzZBlB1vNPVfefNolRvcKu2Tvjp04dqok8jmG1zCnffIrAs8ABabFFDAvJFTMIv_ToieeTR_QmkApvp9ybYHbL4FdpRh-hHanXNbOg7VeCzA3uUv5VnbaqpHyyUBb2kak6oY4ZHAWcsFR7IS6a0kXeZ8XUYLpuRu5NjRBIW1KdH8o4PmOwL8gTmZO2Wli3ejhc5X8aKgMc9NV3xAaZg0VW1EExGI21-NGTI0Z7-SyyOMEJuLM2L2zBGuFREc-dgXZ3y0oEiRE3CWYv5PT2ZpiMVXqw2QjRd8vJCwOrVUXgCkHC2wRQandOePyv4xTfLBpkGYqT26S74DGa0O3GwDVAI2Xrt_Xg_AMFIxNZ1Je-cY5A_rXUEpNiG_c0L5p-BrvOPrz9zjkjg4S04gKtViHsaqDjMG-4GM5be5_d5ex_gbJMJmCf5GULWAfG5UYF0lxfdNgqwAV7ZppBtXfpraViwnSr1eVAWt5yMUfhkEP9fabTZI2PuMmXRfe8x8lCV9d-DN3ea-l9TJmp0jHf5Ht8hdgpt87aOoaNGx_abcyAFikKGGL2gMyne6h8IN6-NRuMg4Y0XMa_RLsqeOCn32igPieJqoNywtC8dmdVteZ7Crlvz_U62QmkncE7MyNiSZViDLD7y6v6sIr0ooViU7i46V8fpIuRu_w_0brRY0Cq30IYcJnuQJ0EI4ra20WyLAnOFl7WHcpZrmKbtPEFt6D9yULhInDs-pclfwt-isSLFMKiVJGPHYKAHmL0uUsRSEMvKYT86MSAIO7wykOCqvhCI6Oi99LghO0hN6vSW5u2VmHksf5RVW1ittNyYk6sukmyD7mkb0jpiMBh1MsC3x9iWhqkPw82EjFgDbYDPm0cnnZXt8bygSK3eW6BWt4b3VPoZgElGnQdtL7_q0vn-qw9ZuwIHqyVhKPjWJTWEEVtnx2bcxEW2kOjk73rrp7FCeVyrzD5UzZZl2piFrjuNX9Td7RVR-BhGArqtpbXHiG0V6NCAEFM6_VZEWJ21XKFO6qcI2myRLxAeRTtbdBjivbXGGrS3FMFaZjB35aokEluofg', 1796126400000, 1796126400000, NULL);
INSERT INTO public.used_ids VALUES ('yUXW4GUjFhmKf6656UYNsm2wBZXcb8H0bHcpEny7IKU=', 1796127300000);
INSERT INTO public.used_ids VALUES ('wl2mRRzaGLeueqEWCrpzJ9osurWVgYhdoGYVPwn+fAs=', 1796126460000);
INSERT INTO public.used_ids VALUES ('cvmCK6ncfc0gFvuPf45e2xs+O/IP42ldxH8MUvD7Bv0=', 1796130000000);
INSERT INTO public.used_ids VALUES ('VW4n6z7Vd6fPAXRj6eRCfhnPaqjQHUpA8XM44gmUvOQ=', 1796127300000);
INSERT INTO public.user_roles VALUES ('u-ada', 'Editor');
INSERT INTO public.users VALUES ('u-ed', 'ed', 'ed', 'ed@example.com', 'ed@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$Pv+uStUmBEgf24Cms+Tz/g$NoeJ3Az8M6qqODe5WqCmVhCcRKmVUsMVHYacD1DMjSE', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-ada', 'ada', 'ada', 'ada@example.com', 'ada@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$UgbLjjDQKd/k21BgntJTEQ$MyKcodQzQ8f2DlJhLxSWs8tHJwjtyGBCl8mIbOeyC8s', '{"name":"Ada Ørsted"}', '{"github":{"roles":[],"claims":{"name":"mia","picture":"https://avatars.example/1"}}}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-bo', 'bo', 'bo', 'bo@example.com', 'bo@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$eYgsWVNFUxKSGAlzJ+fkQQ$rHqeY4iQ0AWaUayaGcEihFe0VQcahkImeNJ1mxn/SEQ', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-cy', 'cy', 'cy', 'cy@example.com', 'cy@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$d4mVdUHigYhGMwgvOPCGrg$qZ7aW1Fu81VW/MEN9ucwVOn2Wj2OmQbi4ex4y85pbT4', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO public.users VALUES ('u-di', 'di', 'di', 'di@example.com', 'di@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$n1iK20w/dzFfISIJWG6FKw$/zP6nOcPVfpw8TtzbRzLNuZZpe7OwVvexRi6BjsyVl4', '{}', '{}', 0, 1, 2, 1796126400000);
INSERT INTO public.users VALUES ('u-mia', 'mia', 'mia', 'mia@old.example', 'mia@old.example', 1, 'AQAAAAEAAABkAAAAELJGTY5kMfo/rg6WVbm29BJvKh/qa2O/2kIDfNJS79Xe65m6d/Ec0EPGYTexwQ8W9A==', '{}', '{}', 0, 0, 1, 1796126400000);
ALTER TABLE ONLY public.allowances
    ADD CONSTRAINT allowances_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.audit_events
    ADD CONSTRAINT audit_events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.authenticators
    ADD CONSTRAINT authenticators_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.change_counter
    ADD CONSTRAINT change_counter_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.client_states
    ADD CONSTRAINT client_states_pkey PRIMARY KEY (client_id);
ALTER TABLE ONLY public.codes
    ADD CONSTRAINT codes_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.consents
    ADD CONSTRAINT consents_pkey PRIMARY KEY (user_id, client_id);
ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT definitions_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.device_codes
    ADD CONSTRAINT device_codes_user_code_hash_key UNIQUE (user_code_hash);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.hourly_counts
    ADD CONSTRAINT hourly_counts_pkey PRIMARY KEY (hour);
ALTER TABLE ONLY public.imported
    ADD CONSTRAINT imported_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.installation
    ADD CONSTRAINT installation_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.job_turns
    ADD CONSTRAINT job_turns_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.lockouts
    ADD CONSTRAINT lockouts_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_pkey PRIMARY KEY (provider, provider_key);
ALTER TABLE ONLY public.logout_notices
    ADD CONSTRAINT logout_notices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.mail_queue
    ADD CONSTRAINT mail_queue_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.pushed_requests
    ADD CONSTRAINT pushed_requests_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_pkey PRIMARY KEY (user_id, hash);
ALTER TABLE ONLY public.reference_tokens
    ADD CONSTRAINT reference_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.seeded_users
    ADD CONSTRAINT seeded_users_pkey PRIMARY KEY (normalized_username);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_secret_hash_key UNIQUE (secret_hash);
ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (kid);
ALTER TABLE ONLY public.used_ids
    ADD CONSTRAINT used_ids_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.user_roles
    ADD CONSTRAINT user_roles_pkey PRIMARY KEY (user_id, role);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_normalized_username_key UNIQUE (normalized_username);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
CREATE INDEX allowances_by_expiry ON public.allowances USING btree (expires_at);
CREATE INDEX api_keys_by_user ON public.api_keys USING btree (user_id);
CREATE INDEX audit_events_by_acting_client ON public.audit_events USING btree (actor_client_id, id) WHERE (actor_client_id IS NOT NULL);
CREATE INDEX audit_events_by_acting_client_and_type ON public.audit_events USING btree (actor_client_id, type, id) WHERE (actor_client_id IS NOT NULL);
CREATE INDEX audit_events_by_acting_user ON public.audit_events USING btree (actor_user_id, id) WHERE (actor_user_id IS NOT NULL);
CREATE INDEX audit_events_by_client ON public.audit_events USING btree (client_id, id) WHERE (client_id IS NOT NULL);
CREATE INDEX audit_events_by_client_and_type ON public.audit_events USING btree (client_id, type, id) WHERE (client_id IS NOT NULL);
CREATE INDEX audit_events_by_request ON public.audit_events USING btree (request_id, id) WHERE (request_id IS NOT NULL);
CREATE INDEX audit_events_by_type ON public.audit_events USING btree (type, id);
CREATE INDEX audit_events_by_user ON public.audit_events USING btree (user_id, id) WHERE (user_id IS NOT NULL);
CREATE INDEX changes_by_expiry ON public.changes USING btree (expires_at);
CREATE INDEX codes_by_grant ON public.codes USING btree (grant_id);
CREATE INDEX consents_by_expiry ON public.consents USING btree (expires_at);
CREATE INDEX device_codes_by_expiry ON public.device_codes USING btree (expires_at);
CREATE INDEX grants_by_client ON public.grants USING btree (client_id, id);
CREATE INDEX grants_by_expiry ON public.grants USING btree (expires_at);
CREATE INDEX grants_by_user ON public.grants USING btree (user_id, client_id);
CREATE INDEX links_by_email ON public.links USING btree (email_hash);
CREATE INDEX links_by_expiry ON public.links USING btree (expires_at);
CREATE INDEX links_by_user ON public.links USING btree (user_id);
CREATE INDEX lockouts_by_expiry ON public.lockouts USING btree (expires_at);
CREATE INDEX logins_by_user ON public.logins USING btree (user_id);
CREATE INDEX logout_notices_by_due_time ON public.logout_notices USING btree (due_at);
CREATE INDEX mail_queue_by_due_time ON public.mail_queue USING btree (due_at);
CREATE INDEX passkeys_by_user ON public.passkeys USING btree (user_id);
CREATE INDEX pushed_requests_by_expiry ON public.pushed_requests USING btree (expires_at);
CREATE INDEX reference_tokens_by_expiry ON public.reference_tokens USING btree (expires_at);
CREATE INDEX refresh_tokens_by_expiry ON public.refresh_tokens USING btree (expires_at);
CREATE INDEX refresh_tokens_by_grant ON public.refresh_tokens USING btree (grant_id);
CREATE INDEX sessions_by_expiry ON public.sessions USING btree (expires_at);
CREATE INDEX sessions_by_user ON public.sessions USING btree (user_id);
CREATE INDEX used_ids_by_expiry ON public.used_ids USING btree (expires_at);
CREATE INDEX user_roles_by_role ON public.user_roles USING btree (role);
CREATE INDEX users_by_email ON public.users USING btree (normalized_email);
CREATE INDEX users_by_email_prefix ON public.users USING btree (normalized_email COLLATE "C", id);
CREATE INDEX users_by_username_prefix ON public.users USING btree (normalized_username COLLATE "C");
CREATE INDEX users_with_imported_hash ON public.users USING btree (created_at) WHERE (substr(password_hash, 1, 7) <> '$argon2'::text);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.authenticators
    ADD CONSTRAINT authenticators_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.codes
    ADD CONSTRAINT codes_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.user_roles
    ADD CONSTRAINT user_roles_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id) ON DELETE CASCADE;
