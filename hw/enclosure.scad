// The bedside box: a shell that holds the Pi, and a front that holds the camera, screen, button and buzzer.
// A nut in the lower wall takes the screw of a tripod or a clamp arm. Lengths are in millimetres.
// Both parts print flat with no supports. Screen modules differ between makers: measure yours.

/* [What to make] */
part = "both"; // [both, shell, front, assembled]
board = "full"; // [full: Pi 3 or 4 or 5, zero: Zero 2 W]
screen = "oled_096"; // [oled_096, oled_130, lcd_200, lcd_1602, none]
button_diameter = 12; // 0 for no button
buzzer = true;
cable_diameter = 7; // a notch for the serial cable; 0 for none

/* [Fit] */
wall = 2.4;
depth = 50; // inside: jumper wires stand on both the Pi and the screen
play = 0.4;
corner = 5;

/* [Hidden] */
$fn = 24;
bit = 0.01; // keeps faces from coinciding

// Name, window, hole spacing, board, height of the posts, and the screws' pilot hole.
screens = [
    ["oled_096", [24, 14], [23.5, 23.8], [28, 28], 2, 1.7],
    ["oled_130", [31, 17], [30.5, 28.5], [36, 34], 2, 1.7],
    ["lcd_200", [42, 32], [53, 30], [58, 35], 3, 1.7],
    ["lcd_1602", [72, 25], [75, 31], [80, 36], 5, 2.2],
    ["none", [0, 0], [0, 0], [0, 0], 0, 0],
];
matches = [for (row = screens) if (row[0] == screen) row];
chosen = assert(len(matches) == 1, str("Unknown screen: ", screen)) matches[0];
assert(board == "full" || board == "zero", str("Unknown board: ", board));
assert(depth >= 36, "The screw blocks need a depth of 36 to clear the Pi's sockets");
window = chosen[1];
screen_holes = chosen[2];
screen_board = chosen[3];

pi_size = board == "full" ? [85, 56] : [65, 30];
pi_holes = board == "full" ? [58, 49] : [58, 23];
pi_gap = board == "full" ? 1 : 10; // to the right wall; a Zero's camera ribbon leaves that way
pi_post = 4;
socket_floor = pi_post + 1.4; // the top of the Pi's board

camera_holes = [21, 12.5]; // the upper pair is level with the lens
camera_room = 30;
block = 8; // the side of a corner's screw block
nut_room = 26;

// The inside's lower left corner, seen from the front, is the origin.
inside = [
    max(pi_size.x + nut_room + pi_gap, screen_board.x + 2 * (max(button_diameter, 12) + 10)),
    max(pi_size.y + 10, screen_board.y + camera_room + 8)
];
pi_at = [inside.x - pi_size.x - pi_gap, 1];
camera_at = [inside.x / 2, inside.y - 13];
screen_at = [inside.x / 2, (inside.y - camera_room) / 2 + 2];
beside_screen = (inside.x - screen_board.x) / 4;
screws = [for (x = [block / 2, inside.x - block / 2], y = [block / 2, inside.y - block / 2]) [x, y]];

module rounded(size, radius) offset(radius) square([size.x - 2 * radius, size.y - 2 * radius], center = true);

module outline() translate(inside / 2) rounded(inside + 2 * [wall, wall], corner);

module at_corners(spacing) for (x = [-1, 1], y = [-1, 1]) translate([x * spacing.x, y * spacing.y] / 2) children();

module post(height, pilot) linear_extrude(height) difference() {
    circle(d = pilot + 2.8);
    circle(d = pilot);
}

module shell() {
    difference() {
        union() {
            translate([0, 0, -wall]) linear_extrude(wall) outline();
            linear_extrude(depth, convexity = 4) difference() {
                outline();
                square(inside);
            }
            screw_blocks();
            translate([nut_room / 2 - 9, -bit, -bit]) cube([18, 8.5, depth / 2 + 7]);
        }
        for (at = screws) translate([at.x, at.y, depth - 8]) cylinder(d = 2.2, h = 9);
        socket_openings();
        vents();
        tripod_nut();
        if (cable_diameter > 0) translate([-wall - bit, inside.y / 2, depth]) rotate([0, 90, 0])
            linear_extrude(wall + 1) rounded([2 * cable_diameter, cable_diameter], cable_diameter / 2 - bit);
    }
    translate(pi_at + [3.5, 3.5] + pi_holes / 2) at_corners(pi_holes) translate([0, 0, -bit]) post(pi_post, 2.2);
}

// They hang near the front, clear of the Pi, and taper so that they print without support.
module screw_blocks() for (at = screws) hull() {
    translate([at.x, at.y, depth - 2]) cube([block + bit, block + bit, 4], center = true);
    translate([at.x < block ? 0 : inside.x, at.y < block ? 0 : inside.y, depth - 13]) cube(bit, center = true);
}

// One opening for each edge, so that it suits every model's arrangement of sockets and leaves room for plugs.
module socket_openings() {
    translate([pi_at.x + 4, -wall - bit, socket_floor - 2.5]) cube([57, wall + 1, 11]);
    if (board == "full") translate([inside.x - bit, pi_at.y + 1, socket_floor - 1]) cube([wall + 1, 54, 18]);
}

// Air comes in with the plugs and through the back, and leaves at the top.
module vents() for (x = [14 : 6 : inside.x - 16]) {
    translate([x, inside.y - 1, 6]) cube([2, wall + 2, depth / 2]);
    if (x > pi_at.x + 8 && x < pi_at.x + 54) translate([x, 10, -wall - 1]) cube([2, pi_size.y - 18, wall + 2]);
}

// A 1/4"-20 nut slides down a slot from the front.
module tripod_nut() translate([nut_room / 2, 0, depth / 2]) rotate([-90, 0, 0]) {
    translate([0, 0, -wall - 1]) cylinder(d = 6.35 + play, h = wall + 11);
    hull() for (y = [0, -8]) translate([0, y, 0.5]) rotate(30) cylinder(d = (11.1 + play) / cos(30), h = 6, $fn = 6);
}

// In its place on the shell: the inner face is at z = 0, and the posts point into the box.
module front() {
    linear_extrude(wall, convexity = 4) difference() {
        outline();
        for (at = screws) translate(at) circle(d = 2.5 + play);
        translate(camera_at) rounded([14, 14], 3);
        if (screen != "none") translate(screen_at) rounded(window + [play, play], 0.5);
        if (button_diameter > 0)
            translate([inside.x - beside_screen, screen_at.y]) circle(d = button_diameter + play);
        if (buzzer) translate([beside_screen, screen_at.y]) {
            circle(d = 2);
            for (angle = [0 : 60 : 300]) rotate(angle) translate([4, 0]) circle(d = 2);
        }
    }
    translate([0, 0, bit]) mirror([0, 0, 1]) {
        translate(camera_at - [0, camera_holes.y / 2]) at_corners(camera_holes) post(4, 1.7);
        if (screen != "none") translate(screen_at) at_corners(screen_holes) post(chosen[4], chosen[5]);
    }
}

module front_face_down() translate([0, inside.y, 0]) rotate([180, 0, 0]) front();

if (part == "shell" || part == "both") shell();
if (part == "front") front_face_down();
if (part == "both") translate([0, -inside.y - 4 * wall - 4, 0]) front_face_down();
if (part == "assembled") rotate([90, 0, 0]) {
    color("slategray") shell();
    color("whitesmoke") translate([0, 0, depth]) front();
}
