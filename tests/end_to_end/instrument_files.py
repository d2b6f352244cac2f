"""One small survey, as each resistivity instrument would write it."""
import numpy as np

X = 2.5 * np.arange(8)
# The first reading does not start at the first electrode, so the order of appearance is no help.
LAYOUTS = np.array(
    [
        [2, 5, 3, 4],
        [1, 4, 2, 3],
        [3, 6, 4, 5],
        [4, 7, 5, 6],
        [5, 8, 6, 7],
        [1, 2, 3, 4],
        [2, 8, 4, 6],
    ]
)
POSITIONS = X[LAYOUTS - 1]


def inverse_distances(a, b, m, n):
    return 1 / abs(a - m) - 1 / abs(a - n) - 1 / abs(b - m) + 1 / abs(b - n)


K = 2 * np.pi / inverse_distances(*POSITIONS.T)
R = np.array([5.125, 5.5, 6.0625, 6.75, 7.25, -2.375, 4.5])
RHOA = K * R
MILLIAMPS = np.array([50.0, 50, 100, 100, 20, 20, 200])
MILLIVOLTS = R * MILLIAMPS
PERCENT = np.array([0.1, 0.2, 0.5, 1.2, 0.3, 2.5, 0.4])
IP = np.array([3.5, 4.25, 5.0, 6.5, 7.0, 8.75, 9.5])


def rows(template, *columns):
    """A line for each reading, numbered by {0}."""
    table = np.column_stack([np.arange(1, len(columns[0]) + 1), *columns])
    return "".join(template.format(*(f"{v:.10g}" for v in row)) + "\n" for row in table)


def prosys2(positions=POSITIONS, separator=","):
    names = "|El-array|Spa.1|Spa.2|Spa.3|Spa.4|Rho |Dev.| M  |Vp  |In  |Name|Date|Cole Tau\n"
    row = "|Dipole Dipole|{1}|{2}|{3}|{4}|{5}|{6}|{7}|{8}|{9}|Line 1|1/2/2020 9:00:00 AM|0.0"
    text = names + rows(row, positions, RHOA, PERCENT, IP, MILLIVOLTS, MILLIAMPS)
    return text.replace("|", separator)


def prosys3():
    return (
        "El-array,xA (m),xB (m),xM (m),xN (m),Rho (Ohm.m),Dev. M,Dev. Rho (%),M (mV/V),VMN (mV),"
        "IAB (mA),M1 (mV/V)\n"
    ) + rows(
        "Wenner,{1},{2},{3},{4},{5},9,{6},{7},{8},{9},77",
        *(POSITIONS, RHOA, PERCENT, IP, MILLIVOLTS, MILLIAMPS),
    )


def sting(positions=POSITIONS, ys=0 * POSITIONS, unit="meter", values=R):
    head = (
        "Advanced Geosciences, Inc. SuperSting R8-IP Resistivity meter. S/N: 1 Type: 3D\n"
        f"Firmware version: 1 Survey period: 20200101 Records: {len(values)}\nUnit: {unit}\n"
    )
    row = (
        "{0},USER   ,20200101,09:00:00, {1}, {2},{3}, {4},LINE 1 , {5}, {9}, 0.0, {6}, {10}, 0.0, "
        "{7}, {11}, 0.0, {8}, {12}, 0.0,IP:, 100, 1000" + ", {13}" * 6 + ", {14},Cmd=1,Ch=1"
    )
    return head + rows(
        row, values, 10 * PERCENT, MILLIAMPS, RHOA, positions, ys, 1e-4 * IP, 6e-4 * IP
    )


def terrameter():
    places = "".join(f"{role}(x)\t{role}(y)\t{role}(z)\t{role}(adr)\t" for role in "ABMN")
    head = (
        "Filename: a.txt\nProject name: Field 7\n- IP_WindowSecList: 0.01 0.02 0.06\n2 4\n\n"
        f"Time\tMeasID\t{places}Note\tI(mA)\tU(V)\tR(Ohm)\tVar(%)\tIP #1(mV/V)\tIP #2(mV/V)\n"
    )
    cells = "".join(f"{{{i}}}\t0\t0\t1;{i};1\t" for i in range(1, 5))
    row = "2020-01-01 09:00:00\t{0}\t" + cells + "\t{5}\t{6}\t{7}\t{8}\t{9}\t{10}\t"
    table = rows(row, POSITIONS, MILLIAMPS, MILLIVOLTS / 1000, R, PERCENT, IP + 3, IP - 1)
    return head + table + "\n--------------------\nContact resistances\n1\t250\n2\t310\n"


def lund(positions=POSITIONS):
    lines = rows(" {1} {2} {3} {4} {5} {6} 2 2", positions, R, PERCENT).splitlines(True)
    head = (
        "\n0      { first station coordinate }\n2020-01-01 09:00:00   ver. 2.12\n"
        "2.5      { electrode take-out spacing }\n2      { no. of protocol files used }\n"
    )
    return head + "".join(
        f"{name} 1\n{name}.ORG\n{len(part)} 1\n0\n2020-01-01 09:00:10   ver. 2.12\n" + "".join(part)
        for name, part in (("LONG", lines[:4]), ("SHORT", lines[4:]))
    )


def ares():
    return (
        "Device: ARES II\nElectrode distance: 2.5 m\nIP windows:\t20\t60 ms\nMeasured data:\n"
        "C1[el]\tC2[el]\tP1[el]\tP2[el]\tPn\tArray\tUout[V]\tI[mA]\tU[mV]\tAppRes[Ohmm]\t"
        "St-dev[%]\tIP1[%]\tIP1-dev\tIP2[%]\tIP2-dev\n"
    ) + rows(
        "{1}*1\t{2}\t{3}\t{4}\tP1\tWA\t99.5\t{5}\t{6}\t{7}\t{8}\t{9}\t1.5\t{10}\t2.5",
        *(LAYOUTS - 1, MILLIAMPS, MILLIVOLTS, RHOA, PERCENT, (IP + 3) / 10, (IP - 1) / 10),
    )


def lippmann():
    return (
        "* Program * >GeoTest.EXE< version >2.44<\n* Electrode last num =  8\n"
        "* Electrode positions ******\n"
        + rows("* Electrode [  {0}] x y z (m) =  {1}  0.000  0.000", X)
        + "* Count = 7\n* # R (kOhm) =\n1   1.843\n2   -> no contact\n* Data ******\n"
        "* num  A  B  M  N  I  U  dU  rho  phi  n  X  Time\n"
        "*                 mA mV   %  Ohmm mrad -  m  hh:mm:ss\n"
        + rows(
            "  {0}  {1}  {2}  {3}  {4}  {5}  {6}  {7}  {8}  {9}  6  3.000  09:00:00",
            *(LAYOUTS, MILLIAMPS, MILLIVOLTS, PERCENT, RHOA, IP),
        )
    )


def das1():
    keys = dict(elec_cable=1, elec_id=2, elec_x=3, elec_y=4, elec_z=5, data_id=1)
    for i, role in enumerate("abmn"):
        keys |= {f"data_{role}_cable": 2 + 2 * i, f"data_{role}_elec": 3 + 2 * i}
    keys |= dict(data_res=10, data_std_res=11, data_ip_wind=12, data_ip_win2=13, data_i_curr=14)
    return (
        "! Data File written by ERTLab DACQ\n#SXcale\t1.0\t!Multiply\n#TW01\t20\n#TW02\t60\n"
        "#elec_start\n!Cbl# El# X Y Z\n"
        + rows("001,0{0} +{1} +40.000 +.00000", X)
        + rows("002,0{0} +{1} +.00000 +.00000", X)
        + "#elec_end\n#data_appres= 1\n"
        + "".join(f"#{key}_col= {column}\n" for key, column in keys.items())
        + "#data_start\n! ID A B M N V/I (Ohms)\n"
        + rows(
            "00000{0} 002,0{1} 002,0{2} 002,0{3} 002,0{4} {5} {6} {7} {8} {9} 20200101_0900 CH 1",
            *(
                LAYOUTS,
                R,
                abs(R) * PERCENT / 100,
                R * (IP + 3) / 1e3,
                R * (IP - 1) / 1e3,
                MILLIAMPS,
            ),
        )
        + "#data_end\nRun Complete\n"
    )


def ohmpi():
    return "time,a,b,m,n,vmn_[mV],iab_[mA],r_[Ohm],r_std_[%],rab_[kOhm],cmd_id\n" + rows(
        "2020-01-01T09:00:00.5,{1},{2},{3},{4},{5},{6},{7},{8},2.5,",
        *(LAYOUTS, MILLIVOLTS, MILLIAMPS, R, PERCENT * np.sign(R)),
    )


def protocol(*further, electrodes=LAYOUTS[:, [2, 3, 0, 1]]):
    width = 2 + electrodes.shape[1] + len(further)
    template = " ".join(f"{{{i}}}" for i in range(width))
    return f"{len(R)}\n" + rows(template, electrodes, R, *further)


def res2dinv(measure="Chargeability\nmV/V", tail="0\n0\n0\n0\n", values=R):
    head = f"Line 1\n2.5\n11\n0\nType of measurement\n1\n{len(R)}\n1\n1\n{measure}\n0.1,0.5\n"
    return head + rows("4 {1} 0 {2} 0 {3} 0 {4} 0 {5} {6}", POSITIONS, values, IP) + tail


def unified(places=X, layouts=LAYOUTS, values=R):
    return (
        f"{len(places)}\n# x z of every electrode\n"
        + rows("{1} 0", places)
        + f"{len(values)}\n# the columns are a b m n r and ip\n"
        + rows("{1} {2} {3} {4} {5} {6}", layouts, values, IP[: len(values)])
    )


FILES = {
    "prosys2": prosys2(),
    "prosys2 with tabs": prosys2(separator="\t"),
    "prosys2 with blanks": prosys2(separator=" "),
    "prosys3": prosys3(),
    "sting": sting(),
    "terrameter": terrameter(),
    "lund": lund(),
    "ares": ares(),
    "lippmann": lippmann(),
    "das1": das1(),
    "ohmpi": ohmpi(),
    "protocol": protocol(-IP, 0.02 * abs(R), 0.1 * IP),
    "res2dinv": res2dinv(),
    "unified": unified(),
}
