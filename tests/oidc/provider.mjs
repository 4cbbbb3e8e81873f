// A real OpenID provider, with pages that load nothing. The tests steer it through /control.
// Usage: node provider.mjs '{"prefix": …, "issuer": …, "port": …, "client": {…}, "tls": {"cert": …, "key": …}}'
import { generateKeyPairSync, createHmac, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";

const { prefix, issuer, port, client, tls } = JSON.parse(process.argv[2]);
const { default: Provider } = await import(pathToFileURL(createRequire(`${prefix}/`).resolve("oidc-provider")));

const newKey = () => generateKeyPairSync("rsa", { modulusLength: 2048 });
const keys = { first: newKey(), second: newKey() };
const page = (body) => `<!DOCTYPE html><html lang="fr"><meta charset="utf-8"><title>Fournisseur</title><link rel="icon" href="data:,">${body}`;
// `people` are claims by subject. `faults` are described where they apply. `held` counts the answers that trickle.
let state = { people: {}, faults: {}, held: 0 };

const provider = new Provider(issuer, {
  clients: [client],
  clientAuthMethods: [client.token_endpoint_auth_method],
  jwks: { keys: [{ ...keys.first.privateKey.export({ format: "jwk" }), kid: "first" }] },
  cookies: { keys: ["signs the cookies of the tests"] },
  pkce: { required: () => true },
  claims: { profile: ["name", "preferred_username", "groups", "realm_access"], email: ["email", "email_verified"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ ...state.people[sub], sub }) }),
  renderError: (context, out) => { context.type = "html"; context.body = page(`<h1>${out.error}</h1>`); },
  features: {
    devInteractions: { enabled: false },
    rpInitiatedLogout: {
      logoutSource: (context, form) => {
        context.body = page(`${form}<button form="op.logoutForm" name="logout" value="yes">Fermer la session</button>`);
      },
      postLogoutSuccessSource: (context) => { context.body = page("<h1>Session fermée</h1>"); },
    },
  },
});

function forged(token, { claims, header, key = "first" }) {
  const changed = (part, changes) =>
    Buffer.from(JSON.stringify({ ...JSON.parse(Buffer.from(part, "base64url")), ...changes })).toString("base64url");
  const [head, body] = token.split(".");
  const signed = `${changed(head, header)}.${changed(body, claims)}`;
  const signatures = {
    none: () => "",
    HS256: () => createHmac("sha256", keys[key].publicKey.export({ type: "spki", format: "pem" })).update(signed).digest("base64url"),
    RS256: () => sign("sha256", Buffer.from(signed), keys[key].privateKey).toString("base64url"),
  };
  return `${signed}.${signatures[header?.alg ?? "RS256"]()}`;
}

provider.use(async (context, next) => {
  await next();
  const { token, rotated, answers } = state.faults;
  if (token && context.path === "/token" && context.body.id_token) {
    context.body = { ...context.body, id_token: forged(context.body.id_token, token) };
  }
  if (rotated && context.path === "/jwks") {
    context.body = { keys: [{ ...keys.second.publicKey.export({ format: "jwk" }), kid: "second" }] };
  }
  // By path, changes to its JSON. A null removes the member.
  if (answers?.[context.path]) {
    const members = Object.entries({ ...context.body, ...answers[context.path] });
    context.body = Object.fromEntries(members.filter(([, value]) => value !== null));
  }
});

async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end(page(`<form method="post"><label>Personne <input name="sub"></label>
      <button>Autoriser</button><button name="deny" value="yes">Refuser</button></form>`));
  }
  const form = new URLSearchParams(await text(request));
  if (form.has("deny")) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId: form.get("sub"), clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId: form.get("sub") }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

const ordinary = provider.callback();

async function answer(request, response) {
  const path = request.url.split("?")[0];
  if (path === "/control") {
    if (request.method === "POST") state = { ...state, ...JSON.parse(await text(request)) };
    return response.end(JSON.stringify(state));
  }
  // By path, a whole answer: [status, body, headers], "hang" for none, or "trickle" for one that lasts as long as the fault.
  const raw = state.faults.raw?.[path];
  if (raw === "hang") return;
  if (raw === "trickle") {
    state.held += 1;
    response.writeHead(503);
    while (state.faults.raw?.[path] === "trickle") await setTimeout(100, response.write(" "));
    return response.end();
  }
  if (raw) return response.writeHead(raw[0], raw[2]).end(raw[1]);
  if (!path.startsWith("/interaction/")) return ordinary(request, response);
  return interact(request, response).catch(() => response.writeHead(400, { "Content-Type": "text/html" }).end(page("<h1>Demande expirée</h1>")));
}

const server = tls ? https.createServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, answer) : http.createServer(answer);
server.listen(port, "127.0.0.1");
