// A SCADA from another maker: its own tag names, units and data types, a password, and small
// operation limits. Usage: node scada.js SETTINGS_AS_JSON. It prints one JSON object a line.
const opcua = require("node-opcua");

const { DataType, VariantArrayType } = opcua;
const settings = JSON.parse(process.argv[2]);
const RATE_HZ = 20;
const BLOCK_SAMPLES = 10;
const say = (message) => console.log(JSON.stringify(message));

function certificateManager(folder) {
  return new opcua.OPCUACertificateManager({
    rootFolder: `${settings.directory}/${folder}`,
    automaticallyAcceptUnknownCertificate: false,
  });
}

function makeVariables(namespace, folder) {
  return (name, dataType, first, { writable = false, array = false } = {}) => {
    const access = writable ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const node = namespace.addVariable({
      organizedBy: folder,
      nodeId: `s=${name}`,
      browseName: name,
      dataType,
      valueRank: array ? 1 : -1,
      accessLevel: access,
      userAccessLevel: access,
      minimumSamplingInterval: 0,
    });
    const arrayType = array ? VariantArrayType.Array : VariantArrayType.Scalar;
    const set = (value) =>
      node.setValueFromSource({ dataType: DataType[dataType], arrayType, value });
    set(first);
    if (writable) {
      node.on("value_changed", (written) => say({ wrote: name, value: written.value.value }));
    }
    return set;
  };
}

// A triangle wave with a period of one second, from 0 to 10 times `step`.
const wave = (sample, step) => step * Math.abs((sample % RATE_HZ) - RATE_HZ / 2);

function loadBlock(first) {
  const second = Math.floor(first / RATE_HZ);
  const numbers = [2, first % 65536, Math.floor(second / 86400), second % 86400];
  numbers.push((first % RATE_HZ) / RATE_HZ);
  for (let sample = first; sample < first + BLOCK_SAMPLES; sample++) {
    numbers.push(wave(sample, 4), wave(sample, 1));
  }
  return new Float32Array(numbers);
}

function addPlant(add) {
  const turbines = settings.turbines.map((name) => {
    add(`${name}/Status`, "UInt16", 100);
    add(`${name}/PowerLimit`, "Int32", 0, { writable: true });
    add(`${name}/ReactiveSetpoint`, "Float", 0, { writable: true });
    add(`${name}/LifeUsed`, "Float", 0, { writable: true });
    return {
      power: add(`${name}/ActivePower`, "Float", 6850),
      wind: add(`${name}/WindSpeed`, "Int16", 100),
      loads: add(`${name}/Moments`, "Float", new Float32Array(0), { array: true }),
    };
  });
  const meter = add("Grid/P", "Double", 6.85 * turbines.length);
  add("Grid/Q", "Double", 0);
  add("Grid/f", "UInt16", 50000);
  add("Grid/U", "Float", 66);
  add("Watchdog", "UInt16", 0, { writable: true });
  add("Optimiser/Status", "String", "", { writable: true });

  let next = Math.floor(Date.now() / 1000) * RATE_HZ;
  setInterval(() => {
    for (; next + BLOCK_SAMPLES <= (Date.now() / 1000) * RATE_HZ; next += BLOCK_SAMPLES) {
      const ripple = (next / BLOCK_SAMPLES) % 3;
      for (const turbine of turbines) {
        turbine.power(6850 + ripple);
        turbine.wind(100 + ripple);
        turbine.loads(loadBlock(next));
      }
      meter((6.85 + ripple / 1000) * turbines.length);
    }
  }, 50);
}

async function main() {
  const server = new opcua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: settings.port,
    serverInfo: { applicationUri: "urn:test:scada" },
    securityPolicies: [opcua.SecurityPolicy[settings.policy]],
    securityModes: [opcua.MessageSecurityMode.SignAndEncrypt],
    allowAnonymous: false,
    userManager: {
      isValidUser: (user, password) =>
        user === "optimiser" && password === process.env.SCADA_PASSWORD,
    },
    serverCertificateManager: certificateManager("pki"),
    userCertificateManager: certificateManager("users"),
    serverCapabilities: {
      operationLimits: { maxNodesPerRead: 7, maxNodesPerWrite: 3, maxMonitoredItemsPerCall: 5 },
    },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  for (let other = 0; other < settings.otherNamespaces; other++) {
    space.registerNamespace(`urn:test:other:${other}`);
  }
  const namespace = space.registerNamespace("urn:test:scada:park");
  addPlant(makeVariables(namespace, space.rootFolder.objects));
  await server.start();
  say({ ready: true, certificate: server.certificateFile });
  // End with the test, however it ends.
  process.stdin.on("close", () => process.exit(0)).resume();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
